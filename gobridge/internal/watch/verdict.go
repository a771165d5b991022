//goposix:portable

package watch

// Whether any thread can run again. Whatever is in doubt counts as alive.

import (
	"unsafe"

	"github.com/goposix/goposix/gobridge/internal/request"
	"github.com/goposix/goposix/internal/report/procmaps"
	"github.com/goposix/goposix/internal/report/snapshot"
	"github.com/goposix/goposix/internal/sync/park"
)

// Linux's signals.
const (
	sigIll, sigTrap, sigAbrt, sigBus, sigFpe, sigSegv, sigPipe = 4, 5, 6, 7, 8, 11, 13
	sigAlrm, sigChld, sigXfsz, sigVtalrm, sigProf, sigSys      = 14, 17, 25, 26, 27, 31
	lastSignal                                                 = 64
)

// Verdict is the state of the process.
type Verdict struct {
	Outlook    uint32 // snapshot.Stalled and what goes with it, or zero
	OnObject   bool   // some thread waits for other than a child or a thread
	HoldsUntil int64  // how long a zero Outlook stands if no thread begins a wait or ends
}

// alive changes only when a thread begins a wait or ends, which the watcher hears of.
func alive() Verdict { return Verdict{HoldsUntil: park.Never} }

// unsure may change without a word.
func unsure() Verdict { return Verdict{} }

func stalled() Verdict { return Verdict{Outlook: snapshot.Stalled} }

// Judge starts as zero.
type Judge struct {
	witness unsafe.Pointer // the entry of the thread that was alive last time
}

type census struct {
	threads, libcThreads int64
	waits                uint64 // changes whenever any thread begins one
	needs                uint32
	anyShared, onObject  bool
}

// Decide looks at the process. Unless thorough, it calls one alive as soon as it finds that a signal
// or another process could help.
func (j *Judge) Decide(thorough bool) Verdict {
	var found census
	if verdict := j.takeCensus(&found); verdict.Outlook == 0 {
		return verdict
	}
	if foreignThreads() != found.libcThreads {
		return unsure() // libc has threads of its own, or one is starting or ending
	}
	outlook := found.outlook()
	if !snapshot.IsDeadlock(outlook) && !thorough {
		return alive()
	}
	// Twice, since a thread may wake one that has been looked at, and then fall asleep itself.
	if expectsTimer(outlook) || !found.allSleep() || !found.allSleep() {
		return unsure()
	}
	return Verdict{Outlook: outlook, OnObject: found.onObject}
}

// takeCensus takes none of the program's descriptors, since it may be running. It starts with the witness,
// so that one busy thread among a million idle ones is found at once.
func (j *Judge) takeCensus(found *census) Verdict {
	var cursor Cursor
	var t Thread
	if j.witness != nil && viewEntry(j.witness, &t) {
		if verdict := found.count(&t); verdict.Outlook == 0 {
			return verdict
		}
	}
	*found = census{}
	for nextThread(&cursor, &t) {
		if verdict := found.count(&t); verdict.Outlook == 0 {
			j.witness = t.Entry
			return verdict
		}
	}
	if found.threads == 0 {
		return unsure()
	}
	return stalled()
}

// count adds a thread that waits without a deadline. For any other, it returns why there is no stall.
func (c *census) count(t *Thread) Verdict {
	var r request.Request
	wait := t.describeInto(&r)
	if t.Request == 0 && thisProcess().UsesKernelObjects {
		// Nobody tells the watcher when a thread enters a system call.
		if !t.findSystemCall(true) || t.Memory.call.wait.Action == snapshot.Runs {
			return unsure()
		}
		wait = t.Memory.call.wait
		c.needs |= snapshot.NeedsProcess
	}
	switch {
	case wait.Flags&snapshot.ForChild != 0:
		c.needs |= snapshot.NeedsProcess
	case wait.Action == snapshot.Runs && t.Request != 0:
		return unsure()
	case wait.Action < snapshot.Joins:
		return alive()
	case wait.Flags&snapshot.Timed != 0: // after the deadline it may wait for its mutex instead
		left := r.Waiter.Deadline - park.ReadClock(r.Waiter.Clock)
		return Verdict{HoldsUntil: now() + left}
	case wait.Action >= snapshot.WaitsSemaphore && wait.Action != snapshot.WaitsBarrier:
		c.needs |= snapshot.NeedsPost
	}
	c.threads++
	if t.HasLibcThread {
		c.libcThreads++
	}
	c.waits += uint64(t.Waits)
	c.anyShared = c.anyShared || wait.Flags&snapshot.Shared != 0
	c.onObject = c.onObject || wait.Action > snapshot.Joins
	return stalled()
}

// outlook says who could end the waits of the census.
func (c *census) outlook() uint32 {
	outlook := snapshot.Stalled | c.needs
	for signal := int32(1); signal <= lastSignal; signal++ {
		switch {
		case needsRunningThread(signal) || !isHandled(signal):
		case signal != sigChld:
			outlook |= snapshot.HasHandlers
		case c.needs&snapshot.NeedsPost != 0:
			outlook |= snapshot.NeedsProcess
		}
	}
	if c.anyShared && anyInSharedMemory() {
		outlook |= snapshot.NeedsProcess
	}
	return outlook
}

func needsRunningThread(signal int32) bool {
	switch signal {
	case sigSegv, sigBus, sigFpe, sigIll, sigTrap, sigAbrt, sigSys, sigPipe, sigXfsz, sigProf, sigVtalrm:
		return true
	}
	return false
}

// expectsTimer reports whether a signal is due that may get things going. An alarm without a handler
// only ends its process, but the end of a child may be what its parent waits for.
func expectsTimer(outlook uint32) bool {
	process := thisProcess()
	couldBeHelped := !snapshot.IsDeadlock(outlook)
	if alarmIsSet() && (isHandled(sigAlrm) || couldBeHelped && process.ID != process.Root) {
		return true
	}
	return couldBeHelped && hasTimers()
}

// anyInSharedMemory is needed because programs often mark an object as shared, and keep it where no
// other process can reach it.
func anyInSharedMemory() bool {
	var cursor Cursor
	var t Thread
	var mapping procmaps.Mapping
	for nextThread(&cursor, &t) {
		wait := t.Describe()
		if wait.Flags&snapshot.Shared == 0 || mapping.Holds(wait.Object) {
			continue
		}
		if !findMapping(wait.Object, &mapping) || mapping.Shared {
			return true
		}
	}
	return false
}

// allSleep reports whether the threads are asleep, in the same waits as at the census.
func (c *census) allSleep() bool {
	var cursor Cursor
	var t Thread
	var seen census
	for nextThread(&cursor, &t) {
		if !t.isAsleep() {
			return false
		}
		seen.threads++
		seen.waits += uint64(t.Waits)
	}
	return seen.threads == c.threads && seen.waits == c.waits
}
