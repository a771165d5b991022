//goposix:portable

package protocol

// Ending is how a run ended.
type Ending uint32

// The endings.
const (
	Exited Ending = iota
	CutOff
	Assertion
	Crash
	Deadlock
	Race
	Misuse
	Livelock
	NoExclusion
	NoProgress
	Starvation
	Abandoned // it has nothing more to say about the requirements that are judged
	Halted    // the search by states has all that it wants of the run
	Unsupported
	CheckerCrash
)

// Notes are things that happened in a run, besides its ending.
type Notes uint32

// The notes.
const (
	ReadInput Notes = 1 << iota
	WroteFile
	ForeignUnlock
	OutsiderCouldWake // a deadlock that a signal or another process might end
	OthersGoOn        // a deadlock of only some threads
	TooManyThreads
	HandlesSignals
	NeedsProcess // its process cannot be reset for the next run
	InputEnded
	InputMismatch  // scanf met text that does not fit its format
	LoopsAlone     // it was cut off when all other threads had ended
	LeftThreads    // main ended the program while joinable threads had work
	Overlapped     // two threads were in the critical section at once
	Contested      // a thread asked to enter while another was asking or inside
	GuardsRace     // the entry and exit functions have a race of their own
	ExcusesRaces   // the program has annotations that hide some
	Unsynchronised // a thread may have learnt of another's steps without synchronising
	WeakAtomics    // an atomic operation was not sequentially consistent
	Spins          // the failure has threads that loop, besides any that are blocked
	KilledThreads  // a process ended, and its threads with it, while others went on
	CallsRand
	ReadsClock
	ReadsEntropy
	SendsSignals  // that do not simply end a process
	SetsAlarm     // that would not simply end it either
	AwaitsOutside // a deadlock in which some thread waits for a signal or a client, as servers do
	StuckThreads  // it was cut off, and some thread had long been waiting
	LeakedThreads // many have ended, and were neither joined nor detached
	HeldTimeBack  // it was cut off, and threads had long been too busy for a timer to fire
	PolledForTime // time passed while threads could run
	AlarmRang     // it was cut off where an alarm would have ended the program
)

// Outcome is what a run reports. Work is a repeatable estimate of cost, in steps.
type Outcome struct {
	Identity      uint64 // tells one failure from another of the same ending
	Work          uint64
	LibraryWork   uint64 // inside libc, which never cuts a run off
	ProcessorTime int64  // in nanoseconds
	EventCount    uint64
	Ending        Ending
	Status        uint32 // the exit status or the signal
	Notes         Notes
	Reported      bool   // the run itself filled in its ending
	LoneWork      uint32 // the most in a row by the last live thread, leaving out an endless loop

	Steps, Switches, Threads, Processes uint32
	KernelProcess, KernelThread         uint32 // of the run, and of the thread with the turn

	Competitors  uint32 // the threads that asked to enter the critical section
	Overtakes    uint32 // the most entries that one of them waited through
	LaterEntries uint32 // the most that others made once one had had to wait

	Message       [512]byte
	OpenError     uint32
	FailedOpen    [256]byte // the latest before a second thread started, as for the next
	UnsetVariable [64]byte

	DecisionCount uint32
	Decisions     [MaxDecisions]Decision // in the order taken
	ProcessOf     [MaxThreads]uint8
}
