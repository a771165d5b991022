package snapshot_test

import (
	"encoding/json"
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
	"github.com/goposix/goposix/internal/report"
)

// asUnderRun saves a compilation for each case.
func asUnderRun(t *testing.T, args ...string) harness.Command {
	lock := filepath.Join(t.TempDir(), "family")
	require.NoError(t, os.WriteFile(lock, nil, 0o600))
	return harness.Command{
		Args: append([]string{"sh", "-c", `GOPOSIX_RUN=$$:$0 exec "$@"`, lock}, args...),
		Env:  []string{"GOPOSIX_DEADLOCK=abort"},
	}
}

func TestWhatRunLooksFor(t *testing.T) {
	t.Parallel()
	program := build(t, "testdata/under_run.c", "-O0")
	each := func(cases map[string]string, test func(t *testing.T, result harness.Result)) {
		for way, pattern := range cases {
			t.Run(way, func(t *testing.T) {
				t.Parallel()
				result := asUnderRun(t, program, way, newName(t)).Run(t)
				if set := regexp.MustCompile(`ipcrm -s (\d+)`).FindStringSubmatch(result.Stderr); set != nil {
					id, _ := strconv.Atoi(set[1])
					_, _, _ = unix.Syscall(unix.SYS_SEMCTL, uintptr(id), 0, unix.IPC_RMID)
				}
				assert.Regexp(t, pattern, result.Stderr)
				test(t, result)
			})
		}
	}
	each(map[string]string{
		"full-pipe":        `waits to write to pipe #1, which is full.*\n +at \S+ in main\n.*\n  process \d+ has it open for reading`,
		"own-pipe":         `waits to read from pipe #1, which is empty.*\n +at \S+ in drain`,
		"pipe-to-cat":      `waits to read from pipe #1(?s:.*)has it open for writing, as descriptor \d`,
		"futex":            `waits on futex word`,
		"system-v":         `waits on System V semaphore 1 of set \d+`,
		"pipe-after-sleep": `waits to read from pipe #1`,
		"unlinked":         `waits on semaphore /goposix-test`,
		"one-slot":         `Nobody has posted semaphore empty since`,
		"wrapper":          `locked it at \S+ in Lock\n(.*\|.*\n)? +called from \S+ in keep_a`,
	}, func(t *testing.T, result harness.Result) {
		assert.Equal(t, syscall.SIGABRT, result.Signal)
		assert.Equal(t, 1, strings.Count(result.Stderr, "goposix: deadlock"), result.Stderr)
	})
	each(map[string]string{
		"order":     `(?s)Thread 2 held mutex a and took mutex b\n.*called from \S+ in take_both.*Thread 1 held mutex b and took mutex a`,
		"destroyed": `destroys condition variable changed\n +at \S+ in main`,
		"unheld":    `unlocks rwlock table`,
		"private":   `initialised as private(?s:.*)pshared of 1`,
		"past":      `(?s)in wait_until.*looks like a time on CLOCK_MONOTONIC`,
		"future":    `looks like a time on CLOCK_REALTIME`,
		"range":     `tv_nsec is out of range`,
	}, func(t *testing.T, result harness.Result) {
		assert.Zero(t, result.Status)
		assert.Equal(t, 1, strings.Count(result.Stderr, "goposix: warning"), result.Stderr)
	})
	each(map[string]string{"slow-pipe": `^$`, "shared": `^$`, "good-deadlines": `^$`}, func(t *testing.T, result harness.Result) {
		assert.Zero(t, result.Status)
	})

	t.Run("linked", func(t *testing.T) {
		t.Parallel()
		start(t, asUnderRun(t, program, "linked", newName(t))).awaitSaying("only something outside the program could wake one")
	})
	t.Run("input", func(t *testing.T) {
		t.Parallel()
		command := asUnderRun(t, program, "input-and-pipe")
		command.Args = append([]string{"sh", "-c", `(sleep 2.5; echo) | "$@"`, "sh"}, command.Args...)
		assert.Empty(t, command.Succeed(t).Stderr)
	})
	t.Run("GOPOSIX_LOCK_ORDER", func(t *testing.T) {
		t.Parallel()
		off := asUnderRun(t, program, "order")
		off.Env = append(off.Env, "GOPOSIX_LOCK_ORDER=0")
		assert.Empty(t, off.Succeed(t).Stderr)
		inEachScope(t, program, func(t *testing.T, command harness.Command) {
			command.Args = append(command.Args, "order")
			assert.Empty(t, command.Succeed(t).Stderr)
			command.Env = append(command.Env, "GOPOSIX_LOCK_ORDER=1")
			assert.Contains(t, command.Succeed(t).Stderr, "called from")
		})
	})
}

func TestPsAsJSON(t *testing.T) {
	t.Parallel()
	p := start(t, harness.Command{Args: []string{build(t, "testdata/server.c")}})
	p.awaitListing("6 threads, 4 blocked")
	p.awaitListing("in the system call read")
	var listing struct {
		Version int
		Threads []struct {
			State      string
			SystemCall string `json:"system_call"`
			Object     struct{ Name string }
			Stack      []report.Place
		}
	}
	text := harness.Command{Args: []string{harness.Built(t, "bin", "goposix"), "ps", "--json", p.pid()}}.Succeed(t).Stdout
	require.NoError(t, json.Unmarshal([]byte(text), &listing))
	require.Len(t, listing.Threads, 6)
	assert.Equal(t, 1, listing.Version)
	assert.Equal(t, "read", listing.Threads[0].SystemCall)
	assert.Equal(t, []string{"blocked", "work", "next_job"}, []string{listing.Threads[1].State, listing.Threads[1].Object.Name, listing.Threads[1].Stack[0].Function})
}
