//goposix:portable

// Package snapshot carries the state of a process's threads from the library to the command.
//
// The library has no Go in system scope and cannot read debug information, so it only copies
// numbers and stacks. A snapshot is a Header, then each Thread followed by the top of its stack, then
// a Trailer with its calls and traces if there is room, all in the machine's byte order.
package snapshot

import "sync/atomic"

// Magic begins a snapshot and a request for one. Version changes with anything in this file that an
// older reader would misread.
const (
	Magic   = 0x73787067 // "gpxs"
	Version = 2
)

// RequestSignal is how "goposix ps" gets a snapshot without the right to trace the process. It goes
// to the watcher thread, which waits for it without a handler, and its value is the id of a System V
// segment to fill. Programs cannot use it, since glibc reserves it.
const RequestSignal = 32

// Why a snapshot was taken.
const (
	Deadlock     = 0
	LockCycle    = 1
	Asked        = 2
	Interrupt    = 3
	LeftOverName = 4 // a wait with the flag LeftOver has lasted
	BadMutex     = 5 // a lock call has failed; it is shown as a wait that is Uninitialised or Destroyed

	// These are about the snapshot's calls, and not its threads.
	LockOrder           = 6  // the calls are pairs: a lock that was held, and the one that was taken then
	DestroyedInUse      = 7  // a condition variable with waiters
	UnlockedUnheld      = 8  // a rwlock
	PrivateAcrossFork   = 9  // an object in shared memory
	DeadlineOutOfRange  = 10 // its nanoseconds
	DeadlineInThePast   = 11 // by decades, on the wall clock
	DeadlineInTheFuture = 12 // by decades, on the monotonic clock
	Reasons             = 13 // how many there are
)

// What the monitor of a family may ask, as the Reason of its request. The answer has the Outlook, and
// has threads only if the process is Stalled.
const (
	Probe    = 16
	Conclude = 17 // the monitor is about to report a deadlock
	End      = 18 // abort, without an answer
	Warned   = 19 // the monitor has warned of this stall
)

// The flags of an Outlook. Those before HasForked are only in answers to the monitor.
const (
	Stalled      = 1 << iota // every thread sleeps in a wait that has no deadline
	NeedsProcess             // another process could end one of the waits
	NeedsPost                // one is for something that a signal handler could do
	HasHandlers              // for signals that could come from outside
	HasForked
	WasForked
	Aborts // on a deadlock
)

// IsDeadlock reports whether nothing at all can wake a process.
func IsDeadlock(outlook uint32) bool {
	return outlook&(Stalled|NeedsProcess) == Stalled && outlook&(NeedsPost|HasHandlers) != NeedsPost|HasHandlers
}

// Header is the start of a snapshot. Its first three fields are the same in every version.
type Header struct {
	Magic   uint32
	Version uint32
	Ready   atomic.Uint32 // set once the rest is complete
	Reason  uint32
	Process uint32
	Threads uint32
	Omitted uint32 // threads that did not fit
	Outlook uint32
	Size    uint64 // in bytes, with the header
}

// What a thread does. All from Joins on are waits.
const (
	Runs = iota
	Sleeps
	Ended // only a thread that still holds read locks is recorded
	Joins
	LocksMutex
	EntersMonitor
	EntersRegion
	Reads
	Writes
	WaitsOnce
	WaitsSemaphore
	WaitsCondition
	WaitsBarrier
	WaitsInMonitor
	WaitsGuard
	TakesUnits
	GivesUnits
	WaitsEvent
	LocksSpinLock
	WaitsFutex
	ReadsPipe    // the Object is its inode, and Count its descriptor
	WritesPipe   // the same
	WaitsSystemV // the Object is the id of a set of semaphores, and Count the first that the call names
	Actions      // how many there are
)

// Nobody is a thread number that no thread has. The main thread is 0.
const Nobody = 1<<32 - 1

// MaxReadLocks is how many read locks are remembered for a thread.
const MaxReadLocks = 4

// ReadLock is a rwlock that a thread holds for reading.
type ReadLock struct {
	Lock uint64 // zero in an unused entry
	Site uint64
}

// The flags of a Wait.
const (
	Timed = 1 << iota
	Shared
	ForChild      // with the action Runs: it waits for the child Process, or for any if that is zero
	HeldAtFork    // by a thread of the parent, which the child does not have
	LeftOver      // see semfile.Opening
	Uninitialised // the object holds what no initialiser writes
	Destroyed
	InKernel // it sleeps in the system call Needed
	Runnable // it is known to sleep in none
)

// UnknownCall stands for the number of a system call that a signal has ended.
const UnknownCall = 1<<32 - 1

// Traced marks a site as the index of a Trace. Any other site is the return address of a call.
const Traced = 1 << 63

// MaxFrames is the length of a Trace.
const MaxFrames = 12

// Trace is the return addresses of a call and of its callers, followed by zeros. They come from frame
// pointers, so those after a function without one are wrong.
type Trace struct{ Returns [MaxFrames]uint64 }

// MaxCalls is how many calls a snapshot can be about.
const MaxCalls = 64

// Call is a call that a warning is about.
type Call struct {
	Object, Site   uint64
	Thread, Action uint32
}

// Trailer is followed by that many of each, but by at most MaxCalls calls.
type Trailer struct{ Calls, Traces uint32 }

// Wait is what a thread waits for.
type Wait struct {
	Object  uint64
	Site    uint64 // of Other's call
	Action  uint32
	Flags   uint32
	Other   uint32 // the holder, the last taker, the sender of a lost signal, or the joined thread
	Process uint32 // Other's, if it is not this one
	Count   uint32 // a rwlock's readers, a semaphore's value, or a barrier's arrivals
	Needed  uint32 // a barrier's count, or the units to take or give
	Initial uint32 // a semaphore's first value, or 2 for any above
	Serial  uint32 // how many waits the thread has begun
}

// IsForLock reports whether the object is one that has holders.
func (w *Wait) IsForLock() bool { return w.Action >= LocksMutex && w.Action <= Writes }

// Why a thread of process scope has a kernel thread of its own. From BoundBySchedule on, the reason
// is something that a new thread inherits.
const (
	Unbound = iota
	BoundByID
	BoundByMutex
	BoundBySignals
	BoundByCall
	BoundBySchedule
	BoundBySetting
	BoundByCreator
	Bindings // how many there are
)

// Thread is one thread.
type Thread struct {
	Wait         Wait
	ReadLocks    [MaxReadLocks]ReadLock
	Name         [2]uint64 // a C string
	Start        uint64    // its start function
	Created      uint64    // a site
	PC, SP, FP   uint64    // where it waits
	StackTop     uint64
	KernelThread uint32 // zero for a goroutine
	Binding      uint32
	Number       uint32
	StackBytes   uint32 // how much follows, from SP up; a multiple of 8
}
