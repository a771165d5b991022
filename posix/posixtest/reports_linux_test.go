package posixtest_test

import (
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/ctests/harness"
	"github.com/goposix/goposix/internal/sync/race"
)

const buildTimeout = 5 * time.Minute

var slow = flag.Bool("slow", false, "test every report, also those that take seconds to be sure of")

// buildBugs compiles the failing tests as this one was, with the race detector or without cgo.
func buildBugs(t *testing.T) func(t *testing.T, test string, args ...string) string {
	program := filepath.Join(t.TempDir(), "bugs.test")
	build := harness.Command{Args: []string{"go", "test", "-c", "-vet=off", "-o", program}, Dir: "testdata/bugs", Timeout: buildTimeout}
	if build.Env = []string{"CGO_ENABLED=0"}; race.Enabled {
		build.Args, build.Env = append(build.Args, "-race"), nil
	}
	build.Succeed(t)
	return func(t *testing.T, test string, args ...string) string {
		result := harness.Command{Args: append([]string{program, "-test.run", "^Test" + test + "$"}, args...), Timeout: buildTimeout}.Run(t)
		output := result.Stdout + result.Stderr
		require.NotZero(t, result.Status, output)
		return output
	}
}

// expand turns "@name" into the place of the line that ends with "// name", and "…" into any text.
func expand(t *testing.T, pattern string) string {
	source, err := os.ReadFile("testdata/bugs/bugs_test.go")
	require.NoError(t, err)
	pattern = regexp.MustCompile(`@\w+`).ReplaceAllStringFunc(pattern, func(mark string) string {
		line := slices.IndexFunc(strings.Split(string(source), "\n"), func(l string) bool { return strings.HasSuffix(l, "// "+mark[1:]) })
		return "bugs_test.go:" + strconv.Itoa(line+1)
	})
	return "(?s)" + strings.ReplaceAll(regexp.QuoteMeta(pattern), "…", ".*")
}

var (
	replayFlag = regexp.MustCompile(`-posixtest.replay=\S+`)
	tableRows  = regexp.MustCompile(`(?m)^ +>? *\d+ +\d+  .*$`)
)

// Each has goroutines that start in different functions, or that it cannot matter to confuse.
var repeatable = map[string]string{
	"LostUpdate": "the count is 1…a check fails…c.lock.Lock()…locks Mutex 1…The check fails after the last step…" +
		`/testdata/bugs -run '^TestLostUpdate$/^it'\''s_\(odd\)\+$' -posixtest.replay=`,
	"LockOrder": "deadlock…goroutine 1 waits for Mutex…at @second in lockBoth…goroutine 2 holds it, and took it in step…at @first…" +
		"goroutine 2 waits for Mutex…goroutine 1 holds it…main is in sync.WaitGroup.Wait",
	"SleepingPhilosophers": "goroutine 1 waits for Mutex 2…goroutine 2 holds it…goroutine 2 waits for Mutex 3…goroutine 3 holds it…" +
		"goroutine 3 waits for Mutex 4…goroutine 4 holds it…goroutine 4 waits for Mutex 1…goroutine 1 holds it",
	"HolderWaitsForChannel": "main waits for Mutex 1…goroutine 1 holds it…goroutine 1 waits to send to a channel…at @send",
	"LostSignal":            "deadlock…main waits on Cond 1…signals Cond 1",
	"SignallerKeepsTheLock": "main waits to get back Mutex 1…goroutine 1 has ended without releasing it",
	"MesaWithIf":            "the item is gone…waits on Condition 1…signals Condition 1…enters Monitor 1…wakes from Condition 1",
	"PostsTooEarly":         "there is no result…gives to Semaphore 1",
	"ReaderLocksAgain":      "goroutine 1 waits to read-lock RWLock 1…itself holds it for reading…a writer that waits keeps new readers out",
	"SemaphoreOrder":        "waits to take from GeneralSemaphore 1…goroutine 2 was the last to take from it",
	"TimeoutLosesUnit":      "both happened…takes from Semaphore 1",
	"Leak":                  "still blocked after…waits for Event 1…waits for its guard in Region 1…a goroutine in TestLeak.func1.3 sleeps",
	"FunctionPanics":        "panic: posix: the Mutex is not locked…main panics…at @twice…PANICS",
	"GoroutinePanics":       "index out of range…the process ended, as shown above, while TestGoroutinePanics ran…locks Mutex 1\n\n",
	"GoroutineExits":        "empty…the process ended…locks Mutex 1\n\n",
}

func TestReports(t *testing.T) {
	run := buildBugs(t)
	for test, want := range repeatable {
		if !*slow && (race.Enabled || test != "SleepingPhilosophers" && test != "PostsTooEarly" && test != "GoroutinePanics") {
			continue
		}
		t.Run(test, func(t *testing.T) {
			output := run(t, test)
			assert.Regexp(t, expand(t, want), output)
			assert.NotContains(t, output, "DATA RACE")
			assert.NotContains(t, output, "The test does not repeat:")
			replayed := run(t, test, replayFlag.FindString(output))
			assert.NotContains(t, replayed, "starts over")
			assert.Regexp(t, expand(t, want), replayed)
			require.NotEmpty(t, tableRows.FindAllString(output, -1))
			assert.Equal(t, tableRows.FindAllString(output, -1), tableRows.FindAllString(replayed, -1))
		})
	}

	others := map[string]string{"FailsEveryOtherTime": "does not repeat exactly: it failed in this way in 10 of 20"}
	if race.Enabled {
		others["Race"] = "the race detector reports a data race…locks Mutex 2…go test -race…DATA RACE"
	} else {
		t.Run("example", testBrokenExample)
	}
	if *slow {
		others["GlobalLocks"] = "deadlock…holds it…may share or swap columns…The test does not repeat:…state that one run leaves"
		others["FailsOnce"] = "the third run…in schedule 3…The test does not repeat:"
		others["BugBehindSyncMutex"] = "the count is 2…a check fails"
		others["SyncDeadlock"] = "cannot go on…main is in sync.Mutex.Lock…at @again…a lock of package sync"
		others["Endless"] = "has not ended after 400,000 steps…fails to lock Mutex 1"
		others["Stall"] = "cannot go on…main waits to receive from a channel…made outside Explore"
		others["TickerHidesDeadlock"] = "cannot go on…main waits for Mutex 1…main itself holds it…keep a ticker going"
	}
	for test, want := range others {
		t.Run(test, func(t *testing.T) {
			t.Parallel()
			assert.Regexp(t, expand(t, want), run(t, test))
		})
	}

	assert.Contains(t, run(t, "Leak", "-posixtest.replay=yesterday"), "an ID such as 17-42")
	assert.Contains(t, run(t, "Leak", "-posixtest.schedules=-1"), "at least one")
}

// testBrokenExample runs the command that the report prints.
func testBrokenExample(t *testing.T) {
	shell := func(command string) string {
		result := harness.Command{Args: []string{"sh", "-c", command}, Dir: harness.Path(t), Timeout: buildTimeout,
			Env: []string{"CGO_ENABLED=0", "GOFLAGS=-vet=off"}}.Run(t)
		assert.Equal(t, 1, result.Status)
		assert.Equal(t, 5, strings.Count(result.Stdout, "holds it, and took it"), result.Stdout+result.Stderr)
		return result.Stdout
	}
	command := regexp.MustCompile(`go test .*`).FindString(shell("go test -tags broken ./examples/11-go/philosophers-broken"))
	assert.Contains(t, shell(command), "in the replay, deadlock")
}

func TestUsersDownloadNothingMore(t *testing.T) {
	modules := func(pkg string) []string {
		listing := harness.Command{Args: []string{"go", "list", "-deps", "-f", "{{with .Module}}{{.Path}}{{end}}", pkg}}.Succeed(t)
		return slices.Compact(slices.Sorted(strings.FieldsSeq(listing.Stdout)))
	}
	assert.Equal(t, modules(".."), modules("."))
}
