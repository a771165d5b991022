package snapshot_test

import (
	"crypto/rand"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/ctests/harness"
	"github.com/goposix/goposix/internal/sync/semfile"
)

func runFamily(t *testing.T, args ...string) harness.Command {
	return harness.Command{
		Args: append([]string{harness.Built(t, "bin", "goposix"), "run", "testdata/family.c", "--"}, args...),
		Env:  []string{"XDG_CACHE_HOME=" + t.TempDir(), "GOPOSIX_DEADLOCK="},
	}
}

func newName(t *testing.T) string {
	name := "/goposix-test-" + rand.Text()
	t.Cleanup(func() { _ = semfile.Unlink(name) })
	return name
}

// Run returns only when every process has closed the program's output, so none is left behind.
func TestDeadlockOfAFamilyIsReportedOnce(t *testing.T) {
	for program, patterns := range map[string][]string{
		"cycle": {
			`all 3 processes are blocked`, `2 processes wait for each other in a cycle`, `waits for a child to end`,
			`process \d+ took it last at testdata/family.c:\d+ in cross`,
		},
		"orphan":            {`both processes are blocked`},
		"private-semaphore": {`initialised as private`, `pshared of 1`},
		"private-condition": {`PTHREAD_PROCESS_SHARED`},
		"own-copy":          {`semaphore global`, `each process has its own copy`},
		"held-at-fork":      {`mutex log_lock`, `held it at the fork`, `pthread_atfork`},
	} {
		t.Run(program, func(t *testing.T) {
			t.Parallel()
			result := runFamily(t, program).Run(t)
			assert.Equal(t, syscall.SIGABRT, result.Signal)
			assert.Equal(t, 1, strings.Count(result.Stderr, "goposix: "), result.Stderr)
			assert.NotRegexp(t, `signal was lost|has exited|its value is 0, and`, result.Stderr)
			for _, pattern := range patterns {
				assert.Regexp(t, pattern, result.Stderr)
			}
		})
	}
}

func TestCorrectProgramsUnderRunAreSilent(t *testing.T) {
	for _, program := range []string{"slow-child", "idle", "detached"} {
		t.Run(program, func(t *testing.T) {
			t.Parallel()
			assert.Empty(t, runFamily(t, program).Succeed(t).Stderr)
		})
	}
}

func TestMistakesThatDoNotHangGetOneWarning(t *testing.T) {
	for program, text := range map[string]string{
		"garbage": "fails to lock mutex log_lock", "unjoined": "main returned while thread 1 still had work",
	} {
		t.Run(program, func(t *testing.T) {
			t.Parallel()
			said := runFamily(t, program).Succeed(t).Stderr
			assert.Equal(t, 1, strings.Count(said, "goposix: warning"), said)
			assert.Contains(t, said, text)
		})
	}
}

func TestFamilyThatAnOutsiderCouldHelpIsWarnedAndGoesOn(t *testing.T) {
	t.Parallel()
	name := newName(t)
	p := start(t, runFamily(t, "named", name))
	p.awaitSaying("only something outside the program could wake one")
	listing := p.awaitListing("2 processes, 2 threads, 2 blocked")
	assert.Contains(t, listing, "Process "+p.pid()+"\n  waits for a child to end")
	assert.Contains(t, listing, "waits on semaphore "+name)
	harness.Command{Args: []string{harness.Built(t, "bin", "goposix"), "sem", "post", name}}.Succeed(t)
	require.NoError(t, p.Wait())
	assert.Equal(t, 1, strings.Count(p.said(), "goposix: "))
}

func TestNameFromAnEarlierRunIsPointedOut(t *testing.T) {
	t.Parallel()
	name := newName(t)
	assert.Empty(t, runFamily(t, "left-over", name).Succeed(t).Stderr)
	p := start(t, runFamily(t, "left-over", name))
	p.awaitSaying("goposix sem rm " + name)
	assert.Regexp(t, `process \d+ \(which is dead\) took it last\n.*`+regexp.QuoteMeta("ignored the initial value"), p.said())
}

func TestPsShowsWhyAThreadIsBound(t *testing.T) {
	t.Parallel()
	command := runFamily(t, "bound")
	command.Env = append(command.Env, "GOPOSIX_SCOPE=")
	start(t, command).awaitListing("is bound to a kernel thread: its kernel id")
}
