//goposix:portable

package model

import "github.com/goposix/goposix/internal/check/protocol"

// State is whether a thread can run.
type State uint32

// The states.
const (
	Runnable State = iota
	Blocked
	Idle // for ever, and by design, as in pause
	Finished
)

// Thread is one of the program's. Each part has one owner, which others may read.
type Thread struct {
	ID      uint32
	Process *Process
	State   State
	Point   uint32 // how many steps it has taken
	Yields  bool
	// The run's steps when it last read memory, and when it last did more than read, yield or sleep.
	ReadAt, ActedAt uint32

	Call         Call
	Waiting      Waiting
	Life         Life
	Cancellation Cancellation
	Reception    Reception
	Holdings     Holdings
	Clocks       Clocks
	Spin         Spin
	Choice       Choice
	Contender    *Contender // nil until it asks to enter the critical section
	Loop         Loop
	Stack        Stack
}

// Call is the operation that a thread is at. It is a copy, since another process cannot see the
// thread's stack.
type Call struct {
	Operation         *Operation
	Name, Site, Stack uintptr
	Target            uintptr // of its step
	Arguments         uint64
	Writes            bool
	Described         bool // Arguments stands for all that it was given
	InModel           bool // our own code is running, and not the program's or a library's
}

// Wait is something that a thread must have to go on.
type Wait struct {
	Kind    protocol.ObjectKind
	Reading bool
	Outside bool // another program could end the wait, and may be meant to
	Address uintptr
	Thread  *Thread // whose end it is, if there is only one
}

// Waiting is what a thread waits for.
type Waiting struct {
	For       Wait
	Wanted    Wait    // what its next step must acquire, if any waiter may go first
	Lent      uintptr // the mutex of its condition wait
	At        protocol.Calls
	Deadline  int64
	Since     uint32 // the step at which it last ran or woke
	WokeEarly bool
	Handled   Interruption // what signals have done to the wait
	Request   *SetRequest

	Queue  uintptr // one of the run's own, or zero
	Ticket uint32
	Rank   int32
}

// Life is how a thread began and ends.
type Life struct {
	Function, Argument, Result uintptr
	CreatedAt                  protocol.Calls
	Joiner                     *Thread

	Started, Detached, Joined bool
	Exiting                   bool
	InDestructors             bool
	EndsProcess               bool
}

// Cancellation is a thread's state for pthread_cancel.
type Cancellation struct {
	Requested, Disabled, AtOnce bool
	Deferred                    bool // its present wait is no cancellation point
	Clock                       Clock
}

// Holdings sums up what a thread has acquired.
type Holdings struct {
	Count   uint32
	Balance uint64 // over the locks that it holds
	Credit  uint64 // over the units that it has posted, less those it has taken
	Locks   *Hold  // kept only for a trace or a proof
}

// Choice is what the choosers remember of a thread.
type Choice struct {
	NextDecision   uint32
	ReceiverChosen uint32 // one more than the last point at which it chose who takes a signal
	MayTimeOut     bool   // its deadline may come while others could run
	Unfenced       bool   // a store could still be in its buffer, but the search by traces has not put it there
	Priority       uint64
	Site           uint64
}

// Loop is what the judge of livelock has seen of a thread in one round.
type Loop struct {
	Anchor      protocol.Digest
	Steps, Span uint32 // since the anchor, and until it moves
	Locks       uint32 // that it has taken in this round, and still holds

	Anchored, Closed, Ran, Prints, TakesLocks bool
}

// HasWork reports whether running the thread would get it anywhere.
func (t *Thread) HasWork() bool { return t.State == Runnable && !t.Spin.Spinning }

// Sleeps reports whether the thread waits only for a time.
func (t *Thread) Sleeps() bool {
	return t.State == Blocked && t.Waiting.Deadline != Never && t.Waiting.For.Kind == protocol.NoObject
}

// WaitsForEver reports whether only another thread can wake it.
func (t *Thread) WaitsForEver() bool { return t.State == Blocked && t.Waiting.Deadline == Never }

// MustCancel reports whether the thread ends at its next cancellation point.
func (t *Thread) MustCancel() bool { return t.Cancellation.Requested && !t.Cancellation.Disabled }

// MaxFrames is how many of a thread's calls are remembered.
const MaxFrames = 64

// Frame is one call of a function that has hooks.
type Frame struct {
	ReturnAddress, Pointer uintptr
	Path                   uint64 // a hash of the calls that lead here
	HasRecord              bool   // the return address lies above the frame pointer
}

// Stack is a thread's memory for calls.
type Stack struct {
	Low, High uintptr
	Top       uintptr // of the program's frames; zero outside the thread's function
	Depth     uint32
	LastDepth uint32 // with the site, where the thread ended
	LastSite  uintptr
	Frames    [MaxFrames]Frame
}

// Holds reports whether an address is on the stack.
func (s *Stack) Holds(address uintptr) bool { return address-s.Low < s.High-s.Low }

// KnownDepth returns how many Frames are in use.
func (s *Stack) KnownDepth() uint32 { return min(s.Depth, MaxFrames) }

// Path returns a hash of the calls.
func (s *Stack) Path() uint64 {
	if s.Depth == 0 {
		return 0
	}
	return s.Frames[s.KnownDepth()-1].Path
}

// Section is where a thread is, as to the critical section.
type Section uint32

// The sections.
const (
	InRemainder Section = iota
	Asking
	Inside
	Leaving
)

// Test is a step that a thread has taken while asking. If it comes to that step again, the test failed.
type Test struct {
	Site, Target uintptr
	Recent       bool // since the last entry that counted against the thread
}

// MaxTests is how many a Contender remembers.
const MaxTests = 32

// Contender is a thread's part in the critical section.
type Contender struct {
	Section      Section
	Rests        bool
	HasWaited    bool
	LaterEntries uint32 // by others, since then

	Depth              uint32 // of the entry or exit function that it is in
	Function           uintptr
	Overtakes, Entered uint32
	Failed             bool
	Event              uint64 // its ask, or its entry
	At                 protocol.Calls
	TestCount          uint32
	Tests              [MaxTests]Test
	Next               Test
}

// Section returns where the thread is.
func (t *Thread) Section() Section {
	if t.Contender == nil {
		return InRemainder
	}
	return t.Contender.Section
}

// Guards reports whether the thread is in an entry or exit function.
func (t *Thread) Guards() bool { return t.Section() == Asking || t.Section() == Leaving }

// Rests reports whether the thread stays in its remainder section for ever.
func (t *Thread) Rests() bool { return t.Contender != nil && t.Contender.Rests }

// HasFailedTest reports whether the thread has tried to enter, and must wait.
func (t *Thread) HasFailedTest() bool {
	return t.Section() == Asking && (t.Contender.Failed || t.State == Blocked && t.Waiting.For.Kind != protocol.NoObject)
}
