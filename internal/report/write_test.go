package report_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/internal/report"
	"github.com/goposix/goposix/internal/report/symbols"
)

func at(function string, line int) report.Stack {
	return report.Stack{{Frame: symbols.Frame{Function: function, File: "dine.c", Line: line}}}
}

func philosophers(count int) report.Picture {
	threads := []report.Thread{{Action: report.Join, Joins: 1, Stack: at("main", 4)}}
	for i := 1; i <= count; i++ {
		threads = append(threads, report.Thread{
			Number: i, Start: at("dine", 1)[0], Created: at("main", 3), Action: report.Lock, Stack: at("dine", 2),
			Object: &report.Object{
				Kind: report.Mutex, Name: fmt.Sprintf("stick[%d]", i%count),
				Holders: []report.Use{{Thread: i%count + 1, At: at("dine", 1)}},
			},
		})
	}
	return report.Picture{Threads: threads}
}

func written(t *testing.T, p report.Picture) string {
	t.Helper()
	var text strings.Builder
	require.NoError(t, p.Write(&text, false))
	return text.String()
}

func TestCycleComesFirst(t *testing.T) {
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("dine.c", []byte("lock(left);\n\tlock(right);\ncreate();\njoin();\n"), 0o600))
	require.Equal(t, `goposix: deadlock: all 3 threads are blocked, and none can run again

2 threads wait for each other in a cycle:
  thread 1 waits to lock mutex stick[1], which thread 2 holds
  thread 2 waits to lock mutex stick[0], which thread 1 holds

The main thread
  waits for thread 1 to end
    at dine.c:4 in main
      4 | join();

Threads 1, 2 (dine), created at dine.c:3 in main
  wait in the same place
    at dine.c:2 in dine
      2 | lock(right);
  thread 1 waits to lock mutex stick[1]
    thread 2 locked it at dine.c:1 in dine
        1 | lock(left);
  thread 2 waits to lock mutex stick[0]
    thread 1 locked it at dine.c:1 in dine
`, written(t, philosophers(2)))
}

func TestTenThousandThreadsFitAPage(t *testing.T) {
	text := written(t, philosophers(10_000))
	require.Less(t, strings.Count(text, "\n"), 50, text)
	require.Contains(t, text, "Threads 1-10000 (dine)")
	require.Contains(t, text, "thread 10000 waits to lock mutex stick[0], which thread 1 holds")
}

func TestWarningLeavesOutThreadsThatRun(t *testing.T) {
	p := philosophers(2)
	p.Verdict = report.LockCycle
	p.Threads = append(p.Threads, report.Thread{Number: 3, Action: report.Sleep})
	text := written(t, p)
	require.Contains(t, text, "The main thread")
	require.NotContains(t, text, "Thread 3")
}

func TestDeadlineBreaksACycle(t *testing.T) {
	p := philosophers(2)
	p.Verdict, p.Threads[1].Timed = report.Snapshot, true
	require.NotContains(t, written(t, p), "cycle")
}

func TestOnlySemaphoresUsedAsLocksMakeCycles(t *testing.T) {
	for initial, isCycle := range []bool{false, true, false} {
		s := &report.Object{Kind: report.Semaphore, Name: "s", Initial: initial, LastTaker: &report.Use{}}
		text := written(t, report.Picture{Threads: []report.Thread{{Action: report.Await, Object: s}}})
		require.Equal(t, isCycle, strings.Contains(text, "Nobody has posted semaphore s since"), text)
		require.NotContains(t, text, "waits for itself")
	}
}

func TestNamesCannotControlTheTerminal(t *testing.T) {
	p := philosophers(1)
	p.Threads[1].Name, p.Threads[1].Object.Name = "\x1b[2J", "\x1b[2J%s"
	text := written(t, p)
	require.NotContains(t, text, "\x1b")
	require.Contains(t, text, "[2J%s, which it already holds")
}
