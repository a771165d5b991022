//goposix:portable

package watch

import (
	"github.com/goposix/goposix/internal/report/snapshot"
	"github.com/goposix/goposix/internal/sync/park"
)

const (
	second = 1_000_000_000

	cycleAge    = 3 * second // how long every thread of a cycle must have been in one wait
	leftOverAge = second     // and a thread that waits on a leftover semaphore

	surveyInterval = second / 2
	// With very many threads, surveys are spaced to take at most one part in this many of the time.
	surveyShare = 100

	// A stall that concerns other processes is handed to the monitor of the family after this long.
	monitorDelay = second / 4
	// A deadlocked process gives the monitor this long to report the whole family, and then speaks for
	// itself.
	monitorPatience = 3 * second / 2
)

// Watcher decides when to look, and what to report. It starts as zero.
type Watcher struct {
	Judge Judge

	due, affordable int64 // when the next survey should be, and the earliest that it may
	settled         bool  // none is needed unless something happens
	surveyedInQuiet bool  // and nothing has happened since

	stalledSince     int64
	summoned, handed bool // for this stall: the monitor was sent for, and is there
	Reported         bool // the monitor has covered this stall
	Warned           bool // it has only warned of it, which covers its cycles
}

// NoteActivity notes that a thread has begun a wait or ended.
func (w *Watcher) NoteActivity() {
	w.settled = false
	w.surveyedInQuiet = false
	w.stalledSince = 0
	w.summoned = false
	w.handed = false
	w.Reported = false
	w.Warned = false
}

// Look follows each tick. It returns until when the watcher may sleep.
func (w *Watcher) Look() int64 {
	verdict := unsure()
	if isQuiet() {
		verdict = w.Judge.Decide(thisProcess().Root != 0)
	}
	quiet := isQuiet()
	until := verdict.HoldsUntil
	if quiet && verdict.Outlook != 0 {
		until = w.followStall(&verdict)
		if snapshot.IsDeadlock(verdict.Outlook) {
			return until
		}
	}
	if thisProcess().UsesKernelObjects { // a thread may begin or end a system call without a word
		until = min(until, now()+monitorDelay)
	}
	w.survey(quiet)
	next := w.due
	if next < w.affordable {
		next = w.affordable
	}
	if !w.settled && next < until {
		return next
	}
	return until
}

// concernsMonitor reports whether the monitor could have anything to say. A process that only waits
// for its children is no one's concern, unless they may have its pipes.
func concernsMonitor(verdict *Verdict) bool {
	process := thisProcess()
	switch {
	case process.Root <= 1: // the first process of a container would adopt the monitor
		return false
	case snapshot.IsDeadlock(verdict.Outlook):
		return process.HasForked || process.ID != process.Root
	}
	return verdict.OnObject || process.UsesKernelObjects
}

// followStall returns when to look again.
func (w *Watcher) followStall(verdict *Verdict) int64 {
	start := now()
	if w.stalledSince == 0 {
		w.stalledSince = start
	}
	deadlock := snapshot.IsDeadlock(verdict.Outlook)
	if !w.summoned && concernsMonitor(verdict) {
		if !deadlock && start < w.stalledSince+monitorDelay {
			return w.stalledSince + monitorDelay
		}
		w.summoned = true
		w.handed = summonMonitor()
	}
	if deadlock && !w.Reported {
		if w.handed && start < w.stalledSince+monitorPatience {
			return w.stalledSince + monitorPatience
		}
		w.Reported = true
		report(snapshot.Deadlock)
	}
	return park.Never
}

type ages struct {
	young, old     uint64
	anyNewlyOld    bool
	leftOverIsDue  bool
	leftOverMayAge bool
}

// survey warns of waits that have lasted while other threads or processes may still run.
func (w *Watcher) survey(quiet bool) {
	var waits ages
	start := now()
	wanted := quiet && !w.surveyedInQuiet || !w.settled && start >= w.due
	if !wanted || start < w.affordable {
		return
	}
	waits.take(start)
	found := waits.anyNewlyOld && findCycle(waits.old, true)
	// If no wait begins, only a cycle that is there already can grow old.
	w.settled = quiet && !waits.leftOverMayAge && (waits.young == 0 || !findCycle(waits.old+waits.young, false))
	w.surveyedInQuiet = quiet
	w.due = start + surveyInterval
	w.affordable = start + (now()-start)*surveyShare
	if waits.leftOverIsDue {
		report(snapshot.LeftOverName)
	}
	if found && !w.Warned {
		report(snapshot.LockCycle)
	}
}

// take notes since when each thread has been in its wait.
func (a *ages) take(at int64) {
	var cursor Cursor
	var t Thread
	anyLeftOver := hasLeftOvers()
	for nextThread(&cursor, &t) {
		seen := t.Memory
		if t.Request == 0 || seen.warned {
			continue
		}
		if seen.since == 0 || seen.waits != t.Waits {
			*seen = Memory{since: at, waits: t.Waits}
		}
		if anyLeftOver {
			a.noteLeftOver(&t, at-seen.since)
		}
		if at-seen.since < cycleAge {
			a.young++
			continue
		}
		a.old++
		a.anyNewlyOld = a.anyNewlyOld || !seen.old
		seen.old = true
	}
}

func (a *ages) noteLeftOver(t *Thread, age int64) {
	wait := t.Describe()
	switch {
	case wait.Flags&snapshot.LeftOver == 0:
	case age < leftOverAge:
		a.leftOverMayAge = true
	case claimWarning(wait.Object):
		a.leftOverIsDue = true
	}
}
