package main

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/goposix/goposix/ctests/harness"
)

const helloSource = "#include <stdio.h>\nint main(void) {\n    puts(\"hello\");\n    return 0;\n}\n"

// workspace is a user's folder, in which tests run the built command.
type workspace struct {
	t        *testing.T
	dir      string
	goposix  string
	settings []string
}

// newWorkspace holds the given files, by name, and provider.c.
func newWorkspace(t *testing.T, files map[string]string) *workspace {
	t.Helper()
	w := &workspace{t, t.TempDir(), harness.Built(t, "bin", "goposix"), []string{
		"XDG_CACHE_HOME=" + t.TempDir(), "LC_ALL=C", "GOPOSIX_DEADLOCK=", "CC=", "CXX=",
	}}
	provider, err := os.ReadFile("testdata/provider.c")
	require.NoError(t, err)
	w.write("provider.c", string(provider))
	for name, content := range files {
		w.write(name, content)
	}
	return w
}

func (w *workspace) write(name, content string) {
	w.t.Helper()
	path := filepath.Join(w.dir, name)
	require.NoError(w.t, os.MkdirAll(filepath.Dir(path), 0o700))
	require.NoError(w.t, os.WriteFile(path, []byte(content), 0o700))
}

// program is a command line other than goposix's, with goposix on the PATH.
func (w *workspace) program(args ...string) harness.Command {
	path := "PATH=" + filepath.Dir(w.goposix) + ":" + os.Getenv("PATH")
	return harness.Command{Args: args, Dir: w.dir, Env: append([]string{path}, w.settings...)}
}

func (w *workspace) command(args ...string) harness.Command {
	return w.program(append([]string{w.goposix}, args...)...)
}

// output returns the standard output of a goposix command that must succeed without a warning.
func (w *workspace) output(args ...string) string {
	w.t.Helper()
	result := w.command(args...).Succeed(w.t)
	assert.Empty(w.t, result.Stderr)
	return result.Stdout
}

// refuses checks that a goposix command fails with a status and a message.
func (w *workspace) refuses(status int, message string, args ...string) {
	w.t.Helper()
	result := w.command(args...).Run(w.t)
	assert.Equal(w.t, status, result.Status, "%v: %s", args, result.Stderr)
	assert.Contains(w.t, result.Stderr, message, "%v", args)
	assert.Empty(w.t, result.Stdout, "%v", args)
}

func TestUsageErrorsExitTwo(t *testing.T) {
	w := newWorkspace(t, map[string]string{"a.out": "", "folder.c/file": ""})
	for line, message := range map[string]string{
		"":                        "Usage:",
		"--frob":                  "unknown flag",
		"rnu":                     "did you mean run?",
		"provider.c":              `"goposix run provider.c"`,
		"completion tcsh":         `unknown command "tcsh"`,
		"run":                     "no C or C++ file",
		"run -- provider.c":       "no C or C++ file",
		"run absent.c":            "absent.c: no such file",
		"run folder.c":            "is a folder",
		"run provider.c 5":        `go after "--"`,
		"run a.out":               "goposix exec",
		"run provider.c -I":       "-I needs a value",
		"run provider.c -o other": "goposix cc",
		"run -static provider.c":  "shared library",
		"cc":                      "no arguments",
		"exec":                    "no program",
		"exec provider.c":         "goposix run",
		"ps":                      "accepts 1 arg",
		"ps 0":                    "not a process id",
		"ps server":               "not a process id",
		"sem":                     "Usage:",
		"sem list":                "unknown command",
		"sem rm":                  "at least 1 arg",
	} {
		w.refuses(statusUsage, message, strings.Fields(line)...)
	}
}

func TestHelpHasExamples(t *testing.T) {
	w := newWorkspace(t, nil)
	for _, line := range []string{"--help", "help run", "run --help", "run provider.c -h", "cc --help", "exec -h", "ps -h", "sem -h", "sem rm -h"} {
		assert.Contains(t, w.output(strings.Fields(line)...), "Examples:", line)
	}
	assert.Regexp(t, `^goposix \d+\.\d+\.\d+\n$`, w.output("--version"))
}

func TestCompletion(t *testing.T) {
	w := newWorkspace(t, nil)
	w.write("completion.bash", w.output("completion", "bash"))
	registered := w.program(harness.Need(t, "bash"), "-c", ". ./completion.bash && complete -p goposix").Succeed(t)
	assert.Contains(t, registered.Stdout, "goposix")
	assert.Regexp(t, "^run\t", w.command("__complete", "ru").Succeed(t).Stdout)
}

func TestManPageCoversEverySubcommand(t *testing.T) {
	w := newWorkspace(t, nil)
	format := w.program(harness.Need(t, "groff"), "-man", "-ww", "-Tascii", "-P-cbou")
	format.Stdin = w.output("manual")
	page := format.Succeed(t)
	assert.Empty(t, page.Stderr)
	for _, cmd := range root.Commands() {
		assert.Equal(t, !cmd.Hidden, strings.Contains(page.Stdout, "goposix "+cmd.Use), cmd.Name())
	}
}

func TestColourOnlyOnATerminal(t *testing.T) {
	w := newWorkspace(t, nil)
	onTerminal := func(noColour string) string {
		master, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
		if err != nil {
			harness.Missing(t, "pseudo-terminals")
		}
		defer master.Close() //nolint:errcheck // only read
		require.NoError(t, unix.IoctlSetPointerInt(int(master.Fd()), unix.TIOCSPTLCK, 0))
		number, err := unix.IoctlGetInt(int(master.Fd()), unix.TIOCGPTN)
		require.NoError(t, err)
		terminal, err := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_WRONLY|unix.O_NOCTTY, 0)
		require.NoError(t, err)
		cmd := exec.CommandContext(t.Context(), w.goposix, "frob")
		cmd.Env, cmd.Stderr = []string{"TERM=xterm", "NO_COLOR=" + noColour}, terminal
		require.Error(t, cmd.Run())
		require.NoError(t, terminal.Close())
		shown, _ := io.ReadAll(master) // ends with EIO
		require.Contains(t, string(shown), "frob")
		return string(shown)
	}
	assert.Contains(t, onTerminal(""), "\x1b[")
	assert.NotContains(t, onTerminal("1"), "\x1b[")
	assert.NotContains(t, w.command("frob").Run(t).Stderr, "\x1b[")
}

func TestBuildTreeWorksWhereverItIsMoved(t *testing.T) {
	w := newWorkspace(t, nil)
	moved := filepath.Join(w.dir, "my tools, é")
	require.NoError(t, os.Mkdir(moved, 0o700))
	w.program("cp", "-R", harness.Built(t, "bin"), harness.Built(t, "lib"), harness.Built(t, "include"), moved).Succeed(t)
	w.goposix = filepath.Join(w.dir, "link")
	require.NoError(t, os.Symlink(filepath.Join(moved, "bin", "goposix"), w.goposix))

	assert.Contains(t, w.output("run", "provider.c"), moved+"/lib/libgoposix.so")
	assert.Contains(t, w.output("exec", harness.Compile(t, "testdata/provider.c")), moved+"/lib/libgoposix.so")

	require.NoError(t, os.RemoveAll(filepath.Join(moved, "lib")))
	w.refuses(statusFailure, "not beside the command", "run", "provider.c")

	require.NoError(t, os.Rename(moved, moved+":2"))
	w.goposix = moved + ":2/bin/goposix"
	w.refuses(statusFailure, "without ':'", "run", "provider.c")
}
