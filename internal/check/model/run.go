//goposix:portable

package model

import (
	"math"
	"unsafe"

	"github.com/goposix/goposix/internal/check/protocol"
)

// Times are virtual, and in nanoseconds.
const (
	Second    = 1_000_000_000
	Never     = math.MaxInt64
	StartTime = 1000 * Second

	longestWait = Second * 86400 * 365 * 50
	lastTime    = 4 * longestWait
)

// Run is one execution of the program.
type Run struct {
	Shared  *protocol.Shared
	Plan    *protocol.Plan
	Outcome *protocol.Outcome
	Layout  Layout

	Current   *Thread  // it has the turn
	Process   *Process // whose memory is in place
	LiveCount uint32
	Unjoined  uint32 // threads, besides Current, whose steps are not all known to be past

	Now        int64
	Alarm      int64  // the next that the program is ready for
	Watchdog   int64  // the next of the others
	ClocksRead uint32 // a bit for each ClockKind
	Variation  uint32 // the value of DecideVary, once the run has used it

	QuietSteps uint32 // since the last progress
	Watching   bool   // for a livelock
	LastWork   uint64 // the number of the event at that progress

	Objects     *Object // a list of all
	objects     Table
	Sets        *SemaphoreSet // a list of all, the latest first
	spareUses   *Use
	tickets     uint32
	anySpinning bool
	Buffer      Buffer
	Footprint   Footprint
	discarded   protocol.Event

	Threads   [protocol.MaxThreads]*Thread // by ID
	Live      [protocol.MaxThreads]*Thread // those not finished, in order of ID
	Processes [protocol.MaxProcesses]*Process
}

// Process is one of the program's. They take turns in one of the kernel's.
type Process struct {
	Number         uint32
	First          *Thread
	Forking        *Thread  // the parent's
	Forker, Parent *Process // an orphan has no parent
	Ended, Reaped  bool
	Status         int32 // as wait gives it
	Mappings       *Mapping
	Signals        Signals
	Host           unsafe.Pointer
}

// FirstProcessID is what getpid gives, plus the ID of a process's first thread. Programs seed their
// generators from it, so it is the same in every run.
const FirstProcessID = 4242

// ID returns what getpid gives.
func (p *Process) ID() int32 {
	if p.First == nil {
		return FirstProcessID
	}
	return FirstProcessID + int32(p.First.ID)
}

// AddThread makes a thread of the running process. There must be room for it.
func (r *Run) AddThread() *Thread {
	t := (*Thread)(Allocate(unsafe.Sizeof(Thread{})))
	t.ID = r.Outcome.Threads
	t.Process = r.Process
	t.Waiting.Deadline = Never
	t.Waiting.Since = r.Outcome.Steps
	t.Clocks.Own.set(t.ID, 1)
	r.Outcome.ProcessOf[t.ID] = uint8(r.Process.Number)
	r.Threads[t.ID] = t
	r.Live[r.LiveCount] = t
	r.Outcome.Threads++
	r.LiveCount++
	r.NoteProgress()
	return t
}

// DropFinished brings Live up to date.
func (r *Run) DropFinished() {
	kept := uint32(0)
	for i := range r.LiveCount {
		if r.Live[i].State != Finished {
			r.Live[kept] = r.Live[i]
			kept++
		}
	}
	r.LiveCount = kept
	r.NoteProgress()
}

// ThreadsIn counts a process's live threads.
func (r *Run) ThreadsIn(p *Process) uint32 {
	count := uint32(0)
	for i := range r.LiveCount {
		if r.Live[i].Process == p {
			count++
		}
	}
	return count
}

// ThreadsEverIn counts those that have ended too.
func (r *Run) ThreadsEverIn(p *Process) uint32 {
	count := uint32(0)
	for i := range r.Outcome.Threads {
		if r.Threads[i].Process == p {
			count++
		}
	}
	return count
}

// NoteProgress says that the run is in no livelock so far.
func (r *Run) NoteProgress() {
	r.QuietSteps = 0
	r.Watching = false
	r.LastWork = r.Outcome.EventCount
}

// Note adds to the outcome's notes.
func (r *Run) Note(notes protocol.Notes) { r.Outcome.Notes |= notes }

// Noted reports whether the outcome has any of the notes.
func (r *Run) Noted(notes protocol.Notes) bool { return r.Outcome.Notes&notes != 0 }

// Checks reports whether the rules look for a kind of mistake.
func (r *Run) Checks(kind protocol.Checks) bool { return r.Plan.Rules.Overlooked&kind == 0 }

// DeadlineAfter takes a wait of decades to mean "for ever", since adding them up would overflow.
func (r *Run) DeadlineAfter(span int64) int64 {
	if span > longestWait || r.Now > lastTime {
		return Never
	}
	return r.Now + span
}

// ClockKind is what a clock counts from.
type ClockKind uint32

// The kinds.
const (
	Monotonic ClockKind = iota
	Calendar
)

// FirstDate is the calendar's time when the monotonic clock is at zero.
const FirstDate = 1_700_000_000 * Second

// Date returns the time since 1970.
func (r *Run) Date() int64 {
	const perVariation = Second + 1_234_567
	return FirstDate + r.Now + int64(r.Variation)*perVariation
}

// IsDistant reports whether a deadline is so far off that no machine would keep a thread
// waiting that long. Programs count on that when they guard a wait with a long timeout.
func (r *Run) IsDistant(deadline int64) bool { return deadline-r.Now > 30*Second }

// Fail ends the run at the current operation.
func (r *Run) Fail(ending protocol.Ending, kind protocol.ObjectKind, address uintptr, message string) {
	r.Record(protocol.EventFailure, kind, address, 0)
	End(ending, HashText(message), message)
}

// Misuse ends the run with a mistake of the program's.
func (r *Run) Misuse(kind protocol.ObjectKind, address uintptr, message string) {
	r.Fail(protocol.Misuse, kind, address, message)
}

// Refuse ends the run without a verdict. The reason completes "it ...".
func (r *Run) Refuse(reason string) { r.Fail(protocol.Unsupported, protocol.NoObject, 0, reason) }

// Crash ends the run as a signal would.
func (r *Run) Crash(signal uint32, address uintptr, cause string) {
	r.Record(protocol.EventFailure, protocol.NoObject, address, 0)
	r.Outcome.Status = signal
	End(protocol.Crash, uint64(signal), cause)
}
