//goposix:portable

package protocol

// The limits of a guided run.
const (
	MaxMoves         = 4096
	MaxTouches       = 1 << 15
	MaxGuidedThreads = 32
	ObstacleSize     = 128
	MaxCalls         = 1 << 13
	StepKeys         = 1 << 16
)

// TouchMode is how a move uses something.
type TouchMode uint8

// The modes.
const (
	TouchRead TouchMode = iota
	TouchWrite
	TouchAcquire
	TouchRelease
	TouchForfeit // the lock is released by a thread that does not hold it, so it keeps nobody out
)

// What an object is acquired for.
const (
	ForWriting = 1 << iota
	ForReading
)

// Touch is a move's use of memory, or of a token that stands for something else that threads share.
type Touch struct {
	Start, Size uint64
	Locks       [2]uint64 // the first and the last that the thread has taken and holds alone, or zeros
	Mode        TouchMode
	Available   uint8 // for what the object could have been acquired just before
	Need        uint8 // for what this acquires it
	Thread      uint8 // only of a sleeper's touch
}

// ConflictsWith reports whether the order of the two could matter.
func (t Touch) ConflictsWith(other Touch) bool {
	return t.Start < other.Start+other.Size && other.Start < t.Start+t.Size && (t.Mode != TouchRead || other.Mode != TouchRead)
}

// MoveFlags qualify a Move.
type MoveFlags uint8

// The flags.
const (
	MoveChoice      MoveFlags = 1 << iota // no turn, but a choice within the last one
	MoveHashed                            // it has the state before it
	MoveUnmade                            // the run went its usual way from here
	MoveRepeatable                        // a synchronising call or an atomic operation, as loops that wait have
	MoveEndsOthers                        // it ends threads that have not ended by themselves
	MoveAffectsAll                        // it forks a process that has other threads, or sends a signal
	MovePassesStore                       // it could come before an earlier store of its thread is seen
)

// Digest sums up a state in 128 bits.
type Digest struct{ A, B uint64 }

// Move is one choice of a guided run.
type Move struct {
	Options    uint64 // a bit for each thread, and above those for each buffered store
	State      Digest
	Awaits     Touch  // the thread's next step, if that must acquire something
	Enables    uint32 // the threads that it starts or wakes
	FirstTouch uint32
	Key        uint16 // of its place in the code
	Chosen     uint8
	Flags      MoveFlags
}

// CallFacts is what the program's instructions say about one of its calls.
type CallFacts struct {
	Return uint32 // the address after the call
	// Of the registers that a call preserves, those that its function will overwrite, and those that it
	// only keeps for its own caller.
	Dead, Unused uint8
	OnlyPaces    bool // it draws a random number that decides nothing but how long a sleep is
	HasFrame     bool
	// The variables that hold such numbers, and those that it will overwrite. Bit 0 is the four bytes below
	// the frame pointer.
	DrawnWords, DeadWords uint64
}

// Guide is how the search for a proof steers a run, and what it learns from it.
type Guide struct {
	// From the command.
	PrefixLength, StatesWanted uint32
	Strict                     bool   // what each thread has synchronised with is part of a state
	WithOutput                 bool   // so is what has been printed
	WithDraws                  bool   // and how far rand has got
	Coasts                     bool   // the run goes on in the usual order once it has given its states
	Sleepers                   uint32 // the threads not to run, until a move conflicts
	SleeperTouchCount          uint32
	Prefix                     [MaxMoves]uint8
	Visible                    [StepKeys]bool // the steps that others could notice
	Shares                     [StepKeys]bool // those among them for which the critical section is not the only reason
	CallCount                  uint32
	Calls                      [MaxCalls]CallFacts // in order of address
	SleeperTouches             [MaxTouches]Touch

	// From the run.
	MoveCount, TouchCount uint32
	Stalled, TooLong      bool
	Printed               bool               // among other threads, and that was left out of the state
	UsedDraw              bool               // for more than a sleep, and that was left out too
	Obstacle              [ObstacleSize]byte // what the run did that no proof covers; completes "it ..."
	Moves                 [MaxMoves]Move
	Touches               [MaxTouches]Touch
}
