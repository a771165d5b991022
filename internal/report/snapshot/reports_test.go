package snapshot_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/goposix/goposix/ctests/harness"
)

var (
	expectation = regexp.MustCompile(`(?m)^// (says|never): (.*)`)
	lineMark    = regexp.MustCompile(`// (@\w+)`)
)

// checkReport compares a report with the "says:" and "never:" patterns in a program's comments. In
// them, @mark stands for the number of the line that ends in "// @mark".
func checkReport(t *testing.T, source, report string) {
	t.Helper()
	text, err := os.ReadFile(source)
	require.NoError(t, err)
	var marks []string
	for i, line := range strings.Split(string(text), "\n") {
		if mark := lineMark.FindStringSubmatch(line); mark != nil {
			marks = append(marks, mark[1], strconv.Itoa(i+1))
		}
	}
	expectations := expectation.FindAllStringSubmatch(string(text), -1)
	require.NotEmpty(t, expectations)
	for _, e := range expectations {
		pattern := strings.NewReplacer(marks...).Replace(e[2])
		assert.Equal(t, e[1] == "says", regexp.MustCompile(pattern).MatchString(report), "%s: %s\n%s", e[1], pattern, report)
	}
}

// deadlock runs a program until it aborts with a report.
func deadlock(t *testing.T, command harness.Command) harness.Result {
	t.Helper()
	command.Env = append(command.Env, "GOPOSIX_DEADLOCK=abort")
	result := command.Run(t)
	// Some examples deadlock only if their threads start within milliseconds of each other.
	for tries := 1; result.Status == 0 && tries < 20; tries++ {
		result = command.Run(t)
	}
	require.Equal(t, syscall.SIGABRT, result.Signal, "%+v", result)
	require.Regexp(t, "^goposix: deadlock: ", result.Stderr)
	return result
}

func TestStuckProgramsSayWhy(t *testing.T) {
	t.Parallel()
	sources, err := filepath.Glob("testdata/stuck/*.c*")
	require.NoError(t, err)
	require.NotEmpty(t, sources)
	for _, source := range sources {
		t.Run(filepath.Base(source), func(t *testing.T) {
			t.Parallel()
			inEachScope(t, build(t, source), func(t *testing.T, command harness.Command) {
				command.Dir = filepath.Dir(source)
				checkReport(t, source, deadlock(t, command).Stderr)
			})
		})
	}
}

func TestDeadlockingExamplesSayWhy(t *testing.T) {
	t.Parallel()
	patterns := map[string]string{
		"left_first_deadlock_broken.c":        `5 threads wait for each other in a cycle:\n  thread 1 waits to lock mutex chopsticks\[1\], which thread 2 holds\n`,
		"two_semaphores_deadlock_broken.c":    `2 threads wait for each other in a cycle:\n  thread 1 waits on semaphore Q, which thread 2 took last\n`,
		"mutex_no_post_deadlock_broken.c":     `semaphore mutex\n(?s:.*)took it last at mutex_no_post_deadlock_broken.c:\d+`,
		"mutex_waits_twice_deadlock_broken.c": `waits on semaphore mutex, which it took last itself`,
	}
	sources, err := filepath.Glob(harness.Path(t, "examples/0*/*deadlock*.c")) // those of several processes need "goposix run"
	require.NoError(t, err)
	require.Len(t, sources, len(patterns), "each deadlocking example needs a pattern: %v", sources)
	for _, source := range sources {
		t.Run(filepath.Base(source), func(t *testing.T) {
			t.Parallel()
			require.Contains(t, patterns, filepath.Base(source))
			inEachScope(t, harness.Compile(t, source, harness.LibraryFlags(t)...), func(t *testing.T, command harness.Command) {
				command.Dir = filepath.Dir(source)
				assert.Regexp(t, patterns[filepath.Base(source)], deadlock(t, command).Stderr)
			})
		})
	}
}

func TestCrowdFitsAPage(t *testing.T) {
	t.Parallel()
	program := build(t, "testdata/crowd.c")
	for scope, threads := range map[string]int{"process": 10_000, "system": 300} {
		result := deadlock(t, harness.Command{Args: []string{program, strconv.Itoa(threads)}, Env: []string{"GOPOSIX_SCOPE=" + scope}})
		assert.Contains(t, result.Stderr, fmt.Sprintf("Threads 1-%d (queue_up)", threads))
		assert.Less(t, strings.Count(result.Stderr, "\n"), 25, result.Stderr)
		assert.Equal(t, "no newline", result.Stdout, "abort flushes stdout")
	}
}

func TestReportWithoutDebugInformationAsksForIt(t *testing.T) {
	t.Parallel()
	report := deadlock(t, harness.Command{Args: []string{build(t, "testdata/stuck/alone.c", "-g0", "-s")}}).Stderr
	assert.Regexp(t, `mutex alone\+0x\w+\n +at alone\+0x\w+\n`, report)
	assert.Contains(t, report, "Compile with -g")
}

func TestReportWithoutTheCommandIsPlain(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	harness.Command{Args: []string{"cp", "-R", harness.Built(t, "lib"), folder}}.Succeed(t)
	program := harness.Compile(t, "testdata/stuck/c11.c", "-L"+folder+"/lib", "-Wl,-rpath,"+folder+"/lib", "-lgoposix")
	assert.Regexp(t, `thread 1 waits to lock mutex 0x\w+, which thread 0 holds\n(?s:.*)the goposix command`,
		deadlock(t, harness.Command{Args: []string{program}}).Stderr)
}

func TestNoFalseAlarms(t *testing.T) {
	t.Parallel()
	// They all mostly sleep, so they run side by side whatever the number of processors.
	var processes []*process
	launch := func(args ...string) {
		for _, scope := range scopes {
			processes = append(processes, start(t, harness.Command{Args: args, Env: []string{scope, "GOPOSIX_DEADLOCK=abort"}}))
		}
	}
	launch(build(t, "testdata/alive/event_timer.c"))
	program := build(t, "testdata/alive/one_thread_goes_on.c")
	for _, way := range strings.Fields("sleep system-call compute semaphore-deadline mutex-deadline join-deadline condition-deadline") {
		launch(program, way)
	}
	for source, ways := range map[string]string{
		"handler.c":      "post signal unlock unlock-soon restart-soon last jump",
		"outside_help.c": "libc-thread shared-memory named",
	} {
		program := build(t, "testdata/alive/"+source)
		for _, way := range strings.Fields(ways) {
			launch(program, way, "alone")
			launch(program, way, "threaded")
		}
	}
	for _, p := range processes {
		assert.NoError(t, p.Wait(), "%v", p.Args)
		assert.Empty(t, p.said(), "%v", p.Args)
	}
}

func TestLockCycleGetsOneWarningAndNoAbort(t *testing.T) {
	t.Parallel()
	inEachScope(t, build(t, "testdata/alive/cycle_while_others_run.c"), func(t *testing.T, command harness.Command) {
		command.Env = append(command.Env, "GOPOSIX_DEADLOCK=abort")
		p := start(t, command)
		p.awaitSaying("thread 2 waits to lock mutex locks[0], which thread 1 holds")
		p.awaitIdleWatcher()
		require.NoError(t, p.input.Close())
		require.NoError(t, p.Wait())
		assert.Equal(t, 1, strings.Count(p.said(), "goposix: "))
		assert.Regexp(t, "^goposix: warning: a lock cycle", p.said())
	})
}

func TestWarningCoversEveryKindOfLock(t *testing.T) {
	t.Parallel()
	const source = "testdata/alive/mixed_cycle.c"
	inEachScope(t, build(t, source), func(t *testing.T, command harness.Command) {
		p := start(t, command)
		p.awaitSaying("goposix: warning")
		p.awaitIdleWatcher()
		checkReport(t, source, p.said())
	})
}

func TestWarningComesInABusyProgram(t *testing.T) {
	t.Parallel()
	inEachScope(t, build(t, "testdata/alive/cycle_in_a_busy_program.c"), func(t *testing.T, command harness.Command) {
		start(t, command).awaitSaying("thread 1 waits to lock mutex lock, which it already holds")
	})
}

func TestByDefaultItReportsOnceAndRests(t *testing.T) {
	t.Parallel()
	inEachScope(t, build(t, "testdata/stuck/c11.c"), func(t *testing.T, command harness.Command) {
		p := start(t, command)
		p.awaitSaying("goposix: deadlock")
		p.awaitIdleWatcher()
		descriptors, err := os.ReadDir(fmt.Sprintf("/proc/%d/fd", p.Process.Pid))
		require.NoError(t, err)
		for _, descriptor := range descriptors {
			if number, _ := strconv.Atoi(descriptor.Name()); number > syscall.Stderr {
				flags, err := unix.FcntlInt(uintptr(number), unix.F_GETFD, 0)
				assert.True(t, err == nil && flags == 0, "descriptor %d was not inherited", number)
			}
		}
		assert.Equal(t, syscall.SIGTERM, p.endWith(syscall.SIGTERM))
		assert.Equal(t, 1, strings.Count(p.said(), "goposix: "))
	})
}

func TestOffSilencesAndAMisspellingIsNamed(t *testing.T) {
	t.Parallel()
	program := build(t, "testdata/stuck/c11.c")
	off := start(t, harness.Command{Args: []string{program}, Env: []string{"GOPOSIX_DEADLOCK=off"}})
	misspelt := start(t, harness.Command{Args: []string{program}, Env: []string{"GOPOSIX_DEADLOCK=abrot"}})
	misspelt.awaitSaying("ignoring GOPOSIX_DEADLOCK=abrot")
	misspelt.awaitSaying("goposix: deadlock")
	off.awaitListing("2 threads, 2 blocked")
	off.awaitIdleWatcher()
	assert.Empty(t, off.said())
}

func TestWatcherLeavesNoTrace(t *testing.T) {
	t.Parallel()
	inEachScope(t, build(t, "testdata/alive/unseen.c"), func(t *testing.T, command harness.Command) {
		assert.Equal(t, harness.Result{Stdout: "ended\n"}, command.Run(t))
	})
}
