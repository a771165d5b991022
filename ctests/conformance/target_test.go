package conformance

import (
	"cmp"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/goposix/goposix/ctests/harness"
	"github.com/stretchr/testify/require"
)

// skipStatus is the exit status of SKIP in check.h.
const skipStatus = 77

// timeout is reached only by a hang.
const timeout = harness.DefaultTimeout

// expectGoroutines tells support/crowd.h that there must be few kernel threads.
const expectGoroutines = "CTEST_GOROUTINES=1"

// goroutinesLine is printed when a thread of the program first runs on a goroutine.
const goroutinesLine = "goposix: threads now run as goroutines\n"

var (
	linkFlags    = strings.Fields(os.Getenv("GOPOSIX_TEST_LDFLAGS")) // such as those that select another glibc
	bindingLine  = regexp.MustCompile(`(?m)^goposix: thread \d+ is bound: .+$`)
	emulator     = strings.Fields(os.Getenv("GOPOSIX_TEST_EMULATOR"))
	scopeLine    = regexp.MustCompile(`(?m)^goposix: (process|system) scope: (.+)$`)
	goCrashWords = regexp.MustCompile(`goroutine \d+|fatal error:|panic:|runtime[:./]`)
)

func libraryDir(t *testing.T) string {
	t.Helper()
	dir := os.Getenv("GOPOSIX_TEST_LIB")
	if dir == "" {
		return harness.Built(t, "lib")
	}
	dir, err := filepath.Abs(dir)
	require.NoError(t, err)
	return dir
}

func libraryFlags(t *testing.T) []string {
	t.Helper()
	dir := libraryDir(t)
	return []string{"-I" + harness.Path(t, "include"), "-L" + dir, "-Wl,-rpath," + dir, "-lgoposix"}
}

func nativeOnly(t *testing.T) {
	t.Helper()
	if len(emulator) > 0 {
		t.Skip("cannot run under an emulator")
	}
}

// compile builds a program for the machine under test, which need not be this one.
func compile(t *testing.T, source string, flags ...string) string {
	t.Helper()
	program := filepath.Join(t.TempDir(), "program")
	compileTo(t, program, source, flags...)
	return program
}

func compileTo(t *testing.T, program, source string, flags ...string) {
	t.Helper()
	compiler := cmp.Or(os.Getenv("GOPOSIX_TEST_CC"), "cc")
	if filepath.Ext(source) == ".cc" {
		compiler = cmp.Or(os.Getenv("GOPOSIX_TEST_CXX"), "g++")
	}
	args := strings.Fields(compiler)
	harness.Need(t, args[0])
	args = append(args, "-O2", "-Wall", "-Wextra", "-Werror", "-Isupport", source, "-o", program)
	harness.Command{Args: slices.Concat(args, flags, linkFlags)}.Succeed(t)
}

// A mode is one way to give a program its threads.
type mode struct {
	name    string
	linked  bool   // built with -lgoposix
	preload bool   // built for glibc and run under LD_PRELOAD
	scope   string // forced; empty lets the library choose
}

var (
	onGlibc   = mode{name: "glibc"}
	preloaded = mode{name: "preload", preload: true}
	automatic = mode{name: "automatic", linked: true}
	inProcess = mode{name: "process", linked: true, scope: "process"}
	inSystem  = mode{name: "system", linked: true, scope: "system"}
)

func (m mode) command(t *testing.T, args ...string) harness.Command {
	t.Helper()
	env := []string{"GOPOSIX_DEBUG=1", "GOPOSIX_SCOPE=" + m.scope}
	if m.preload {
		env = append(env, "LD_PRELOAD="+filepath.Join(libraryDir(t), "libgoposix.so"))
	}
	return harness.Command{Args: slices.Concat(emulator, args), Env: env, Dir: t.TempDir(), Timeout: timeout}
}

// verify checks that the program ended as it should, and that it ran in the mode asked for.
// It returns the last scope and reason that the library printed.
func (m mode) verify(t *testing.T, result harness.Result, dies syscall.Signal) (scope, reason string) {
	t.Helper()
	if result.Status == skipStatus {
		harness.Missing(t, strings.TrimSpace(scopeLine.ReplaceAllString(result.Stderr, "")))
	}
	require.Equal(t, dies, result.Signal, "the signal that ended it; stderr:\n%s", result.Stderr)
	if dies == 0 {
		require.Zero(t, result.Status, "exit status; stderr:\n%s", result.Stderr)
	}
	require.NotRegexp(t, goCrashWords, scopeLine.ReplaceAllString(result.Stderr, ""))
	if m == onGlibc {
		return "", ""
	}
	matches := scopeLine.FindAllStringSubmatch(result.Stderr, -1)
	require.NotEmpty(t, matches, "the library was not loaded; stderr:\n%s", result.Stderr)
	if m.scope != "" {
		require.Equal(t, m.scope, matches[0][1])
	}
	last := matches[len(matches)-1]
	return last[1], last[2]
}
