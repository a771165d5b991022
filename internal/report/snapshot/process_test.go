package snapshot_test

import (
	"context"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/goposix/goposix/ctests/harness"
)

func TestMain(m *testing.M) {
	// These tests mostly wait for the watcher's clock, and their programs abort.
	_ = flag.Set("test.parallel", "8")
	_ = unix.Setrlimit(unix.RLIMIT_CORE, &unix.Rlimit{})
	os.Exit(m.Run())
}

func build(t *testing.T, source string, flags ...string) string {
	t.Helper()
	return harness.Compile(t, source, append(harness.LibraryFlags(t), flags...)...)
}

// scopes are the library's own choice, and system scope.
var scopes = []string{"GOPOSIX_SCOPE=", "GOPOSIX_SCOPE=system"}

func inEachScope(t *testing.T, program string, test func(*testing.T, harness.Command)) {
	t.Helper()
	for _, scope := range scopes {
		t.Run(scope, func(t *testing.T) {
			t.Parallel()
			test(t, harness.Command{Args: []string{program}, Env: []string{scope}})
		})
	}
}

// process is a program that runs while the test looks at it.
type process struct {
	*exec.Cmd
	t      *testing.T
	input  io.WriteCloser
	output string // the file that takes its standard error
}

func start(t *testing.T, command harness.Command) *process {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), harness.DefaultTimeout)
	p := &process{Cmd: exec.CommandContext(ctx, command.Args[0], command.Args[1:]...), t: t, output: filepath.Join(t.TempDir(), "stderr")}
	stderr, err := os.Create(p.output)
	require.NoError(t, err)
	defer stderr.Close() //nolint:errcheck // the child has its own
	p.Env, p.Dir, p.Stderr = slices.Concat(os.Environ(), []string{"GOPOSIX_DEADLOCK="}, command.Env), command.Dir, stderr
	p.input, err = p.StdinPipe()
	require.NoError(t, err)
	require.NoError(t, p.Start())
	t.Cleanup(func() {
		cancel()
		_ = p.Wait() // it was killed, or has been waited for
	})
	return p
}

func (p *process) said() string {
	text, _ := os.ReadFile(p.output)
	return string(text)
}

func (p *process) await(text string, source func() string) string {
	p.t.Helper()
	var last string
	require.EventuallyWithT(p.t, func(c *assert.CollectT) {
		last = source()
		assert.Contains(c, last, text)
	}, harness.DefaultTimeout/2, 50*time.Millisecond)
	return last
}

func (p *process) awaitSaying(text string) {
	p.t.Helper()
	p.await(text, p.said)
}

// awaitListing runs "goposix ps" until it prints a text.
func (p *process) awaitListing(text string) string {
	p.t.Helper()
	goposix := harness.Built(p.t, "bin", "goposix")
	return p.await(text, func() string {
		output, _ := exec.CommandContext(p.t.Context(), goposix, "ps", p.pid()).CombinedOutput()
		return string(output)
	})
}

// awaitIdleWatcher returns once the watcher has not run for many of its ticks.
func (p *process) awaitIdleWatcher() {
	p.t.Helper()
	switches := func() string {
		paths, _ := filepath.Glob(fmt.Sprintf("/proc/%s/task/*/status", p.pid()))
		for _, path := range paths {
			if status, _ := os.ReadFile(path); strings.HasPrefix(string(status), "Name:\tgoposix-watch\n") {
				_, counts, _ := strings.Cut(string(status), "voluntary_ctxt_switches")
				return counts
			}
		}
		return ""
	}
	require.Eventually(p.t, func() bool {
		before := switches()
		time.Sleep(1200 * time.Millisecond)
		return before != "" && before == switches()
	}, harness.DefaultTimeout/2, time.Millisecond)
}

func (p *process) pid() string { return strconv.Itoa(p.Process.Pid) }

// endWith sends a signal, and returns the one that ended the process.
func (p *process) endWith(signal syscall.Signal) syscall.Signal {
	p.t.Helper()
	require.NoError(p.t, p.Process.Signal(signal))
	require.Error(p.t, p.Wait())
	return p.ProcessState.Sys().(syscall.WaitStatus).Signal()
}

func (p *process) awaitInterruptHandler() {
	p.t.Helper()
	require.Eventually(p.t, func() bool {
		status, _ := os.ReadFile("/proc/" + p.pid() + "/status")
		_, field, _ := strings.Cut(string(status), "SigCgt:\t")
		var caught uint64
		_, _ = fmt.Sscanf(field, "%x", &caught) // zero if the process is gone
		return caught&(1<<(syscall.SIGINT-1)) != 0
	}, harness.DefaultTimeout/2, 20*time.Millisecond)
}
