// Package harness builds C programs against the library and runs them, for tests.
package harness

import (
	"bytes"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

// DefaultTimeout is long enough that only a hang reaches it.
const DefaultTimeout = 60 * time.Second

// Releases are the versions that have fixtures, in folders named testdata/release-VERSION.
var Releases = []string{"0.1.0", "0.2.0"}

var findRoot = sync.OnceValues(func() (string, error) {
	goMod, err := exec.Command("go", "env", "GOMOD").Output()
	return filepath.Dir(strings.TrimSpace(string(goMod))), err
})

var runMake = sync.OnceValues(func() ([]byte, error) {
	root, _ := findRoot()
	makefile, err := os.Open(filepath.Join(root, "Makefile"))
	if err != nil {
		return nil, err
	}
	defer makefile.Close() //nolint:errcheck // only read
	// go test runs packages side by side, and they share one build tree.
	if err := unix.Flock(int(makefile.Fd()), unix.LOCK_EX); err != nil {
		return nil, err
	}
	return exec.Command("make", "-C", root).CombinedOutput()
})

// Path returns the absolute path of a file in the source tree.
func Path(t testing.TB, elements ...string) string {
	t.Helper()
	root, err := findRoot()
	require.NoError(t, err)
	return filepath.Join(append([]string{root}, elements...)...)
}

// Built brings the build tree up to date and returns the path of a file in it.
func Built(t testing.TB, elements ...string) string {
	t.Helper()
	output, err := runMake()
	require.NoError(t, err, "make:\n%s", output)
	return Path(t, append([]string{"build"}, elements...)...)
}

// Missing skips a test that this machine cannot run. In CI it fails the test instead.
func Missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatalf("CI needs %s", what)
	}
	t.Skipf("needs %s", what)
}

// Need returns the path of a program that the test cannot do without.
func Need(t testing.TB, program string) string {
	t.Helper()
	path, err := exec.LookPath(program)
	if err != nil {
		Missing(t, program)
	}
	return path
}

// LibraryFlags returns the compiler flags that build a program against the library.
func LibraryFlags(t testing.TB) []string {
	t.Helper()
	lib := Built(t, "lib")
	return []string{"-I" + Path(t, "include"), "-L" + lib, "-Wl,-rpath," + lib, "-lgoposix"}
}

// Compile builds a C or C++ file with warnings as errors and returns the program's path.
// Without LibraryFlags among the flags, the program runs on glibc.
func Compile(t testing.TB, source string, flags ...string) string {
	t.Helper()
	compiler := "cc"
	if filepath.Ext(source) == ".cc" {
		compiler = Need(t, "g++")
	}
	program := filepath.Join(t.TempDir(), strings.TrimSuffix(filepath.Base(source), filepath.Ext(source)))
	args := append([]string{"-O2", "-g", "-Wall", "-Wextra", "-Werror", source, "-o", program}, flags...)
	output, err := exec.Command(compiler, args...).CombinedOutput()
	require.NoError(t, err, "%s %s:\n%s", compiler, strings.Join(args, " "), output)
	return program
}

// Command is a program to run to its end.
type Command struct {
	Args    []string
	Env     []string // added to the test's environment
	Dir     string
	Stdin   string
	Timeout time.Duration // DefaultTimeout if zero
}

// Result is what a finished program left behind.
type Result struct {
	Stdout, Stderr string
	Status         int            // -1 if a signal ended the program
	Signal         syscall.Signal // 0 if the program exited
}

// Run fails the test if the program cannot start or outlasts its timeout.
func (c Command) Run(t testing.TB) Result {
	t.Helper()
	if c.Timeout == 0 {
		c.Timeout = DefaultTimeout
	}
	ctx, cancel := context.WithTimeout(t.Context(), c.Timeout)
	defer cancel()

	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, c.Args[0], c.Args[1:]...)
	cmd.Env, cmd.Dir = append(os.Environ(), c.Env...), c.Dir
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(c.Stdin), &stdout, &stderr
	// A group of its own, so that a timeout also ends the program's children.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return unix.Kill(-cmd.Process.Pid, unix.SIGKILL) }
	err := cmd.Run()
	require.NotNil(t, cmd.ProcessState, "%v: %v", c.Args, err)
	require.NoError(t, ctx.Err(), "%v hung\nstdout:\n%s\nstderr:\n%s", c.Args, &stdout, &stderr)

	result := Result{Stdout: stdout.String(), Stderr: stderr.String(), Status: cmd.ProcessState.ExitCode()}
	if status := cmd.ProcessState.Sys().(syscall.WaitStatus); status.Signaled() {
		result.Signal = status.Signal()
	}
	return result
}

// Succeed is Run for a program that must exit 0.
func (c Command) Succeed(t testing.TB) Result {
	t.Helper()
	result := c.Run(t)
	require.Zero(t, result.Status, "%v (signal %d)\nstdout:\n%s\nstderr:\n%s",
		c.Args, result.Signal, result.Stdout, result.Stderr)
	return result
}
