package stress

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/ctests/harness"
)

// skipStatus is the exit status of SKIP in check.h.
const skipStatus = 77

// run starts a program in a scope, or in the library's own choice if that is empty.
func run(t *testing.T, scope string, arguments ...string) harness.Result {
	t.Helper()
	result := harness.Command{Args: arguments, Env: []string{"GOPOSIX_SCOPE=" + scope, "GOMAXPROCS=2"}}.Run(t)
	if result.Status == skipStatus {
		harness.Missing(t, result.Stderr)
	}
	require.NotRegexp(t, `goroutine \d+|fatal error|runtime[:/]`, result.Stderr)
	return result
}

// started returns how many threads the program got in each of its two rounds.
func started(t *testing.T, result harness.Result) (first, second int) {
	t.Helper()
	_, err := fmt.Sscan(result.Stdout, &first, &second)
	require.NoError(t, err, "%+v", result)
	return first, second
}

// requireWentOn checks that a program under a limit finished.
func requireWentOn(t *testing.T, result harness.Result) {
	t.Helper()
	require.Zero(t, result.Status, "%+v", result)
	first, second := started(t, result)
	require.GreaterOrEqual(t, second, first/2, "ended threads keep what they had")
}

// requireTold checks that a user who asked for process scope learns which limit forbids it.
func requireTold(t *testing.T, result harness.Result, scope, limit string) {
	t.Helper()
	if scope == "process" {
		require.Contains(t, result.Stderr, limit)
	} else {
		require.Empty(t, result.Stderr)
	}
}

func TestMemoryCaps(t *testing.T) {
	t.Parallel()
	launch, crowd := compile(t, "launch.c"), compile(t, "crowd.c")
	for restriction, limit := range map[string]string{"memory": "ulimit -v", "data": "ulimit -d"} {
		for _, scope := range []string{"", "process"} {
			for _, mebibytes := range []int{48, 128, 800, 4000} {
				t.Run(fmt.Sprint(restriction, "/", scope, "/", mebibytes), func(t *testing.T) {
					t.Parallel()
					result := run(t, scope, launch, restriction, strconv.Itoa(mebibytes), crowd, "8192", "1000", "semaphore")
					requireWentOn(t, result)
					requireTold(t, result, scope, limit)
					first, _ := started(t, result)
					require.Less(t, first, 1000, "the cap was never reached")
					require.Positive(t, first)
				})
			}
		}
	}
}

// Go cannot recover from running out of memory, so the threads' stacks must run out first.
func TestMemoryCapOnRunningGo(t *testing.T) {
	t.Parallel()
	crowd := compile(t, "crowd.c")
	for _, restriction := range []string{"memory", "data"} {
		for _, sizes := range [][2]string{{"8192", "20"}, {"8192", "1000"}, {"16", "200"}, {"16", "1000"}} {
			stack, mebibytes := sizes[0], sizes[1]
			t.Run(restriction+"/"+stack+"/"+mebibytes, func(t *testing.T) {
				result := run(t, "process", crowd, stack, "100000", "semaphore", restriction, mebibytes, "late")
				requireWentOn(t, result)
				first, _ := started(t, result)
				require.Less(t, first, 100000, "the cap was never reached")
			})
		}
	}
}

func TestProcessCaps(t *testing.T) {
	t.Parallel()
	crowd := compile(t, "crowd.c")
	for _, scope := range []string{"", "process", "system"} {
		// A thread that reads a pipe keeps a kernel thread, so Go wants more than it can have.
		for _, how := range []string{"semaphore", "pipe"} {
			for _, processes := range []int{1, 2, 4, 8, 30} {
				t.Run(fmt.Sprint(scope, "/", how, "/", processes), func(t *testing.T) {
					t.Parallel()
					result := run(t, scope, crowd, "256", "100", how, "processes", strconv.Itoa(processes), "early")
					require.Zero(t, result.Status, "%+v", result)
					requireTold(t, result, scope, "ulimit -u")
					first, _ := started(t, result)
					require.Less(t, first, processes)
					require.GreaterOrEqual(t, first, processes-2, "the library takes more than one kernel thread")
				})
			}
		}
	}
}

func TestControlGroupCap(t *testing.T) {
	t.Parallel()
	launch, crowd := compile(t, "launch.c"), compile(t, "crowd.c")
	for most, nearLimit := range map[string]bool{"1100": true, "5000": false, "max": false} {
		t.Run(most, func(t *testing.T) {
			groups := t.TempDir()
			require.NoError(t, os.WriteFile(filepath.Join(groups, "pids.max"), []byte(most+"\n"), 0o600))
			require.NoError(t, os.WriteFile(filepath.Join(groups, "pids.current"), []byte("1000\n"), 0o600))
			require.NoError(t, os.Symlink(".", filepath.Join(groups, "pids"))) // where version 1 has them
			result := run(t, "process", "env", "-C", groups, launch, "mock-groups", "0", crowd, "256", "10", "pipe")
			requireWentOn(t, result)
			require.Equal(t, nearLimit, strings.Contains(result.Stderr, "pids.max"), result.Stderr)
		})
	}
}

func TestEveryStackHasGuard(t *testing.T) {
	t.Parallel()
	launch, guards := compile(t, "launch.c"), compile(t, "guards.c")
	for _, kernel := range []string{"this-kernel", "old-kernel"} {
		t.Run(kernel, func(t *testing.T) {
			result := run(t, "process", launch, kernel, "0", guards, "1000")
			require.Equal(t, syscall.SIGSEGV, result.Signal, "%+v", result)
			require.Equal(t, "1000\n1000\n", result.Stdout)
		})
	}
}

// Without MADV_GUARD_INSTALL each guard costs two mappings, of which a process has only so many.
func TestOldKernelRefusesThreadsRatherThanDropGuards(t *testing.T) {
	t.Parallel()
	setting, err := os.ReadFile("/proc/sys/vm/max_map_count")
	require.NoError(t, err)
	mappings, err := strconv.Atoi(strings.TrimSpace(string(setting)))
	require.NoError(t, err)
	most := min(mappings, 70000) // some systems allow a million, which this does not try to use up

	result := run(t, "process", compile(t, "launch.c"), "old-kernel", "0", compile(t, "guards.c"), strconv.Itoa(most))
	require.Equal(t, syscall.SIGSEGV, result.Signal, "%+v", result)
	first, second := started(t, result)
	require.GreaterOrEqual(t, min(first, second), min(most, mappings*4/10))
}
