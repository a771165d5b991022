//goposix:portable

package protocol

// DecisionKind is what a Decision is about.
type DecisionKind uint32

// The kinds, and what each takes as its value.
const (
	DecideSwitch   DecisionKind = iota // the thread that runs next
	DecideRank                         // a waiter's priority in its queue
	DecideSpurious                     // 1, if a wait or a weak compare-and-swap ends for no reason
	DecideDelay                        // the steps for which a store stays in its buffer
	DecideWaiter                       // which waiter a signal wakes, from 1 in order of thread
	DecideFlush                        // which buffered store everyone now sees, from 1 in order of age
	DecideRest                         // 1, if the thread stays in its remainder section
	DecideVary                         // a seed for the date and the system's random numbers
	DecideReceiver                     // which thread takes a signal, from 0 among those that can
	DecideDefer                        // 1, if a signal is not delivered before this access
	DecideAlarm                        // 1, if the next alarm rings now; or, if time is ordered, the next timer
)

// Decision is a departure from the usual order, which package engine defines. A schedule is a list of them.
type Decision struct {
	Thread uint32
	Point  uint32 // how many steps the thread has taken
	Kind   DecisionKind
	Value  uint32
}

// Chooser is where a run's decisions come from.
type Chooser uint32

// The choosers.
const (
	Replayed Chooser = iota // Plan.Decisions
	Random                  // Plan.Seed
	ByTraces                // the Guide
	ByStates
)

// Function is the addresses of a function's code. The program is not position-independent.
type Function struct{ Start, End uint32 }

// MaxTestFunctions is how many unit tests can have their start-up left out of their runs.
const MaxTestFunctions = 1 << 15

// Program is what all the plans for one program have in common.
type Program struct {
	Forks        bool
	UnseenWrites bool // some of its code writes memory without a hook

	EntryCount, ExitCount uint32 // of the functions that guard a critical section
	Entries, Exits        [MaxSectionFunctions]Function

	GapCount uint32
	Gaps     [MaxGaps]Gap // in order
}

// Plan is the command's request for one run.
type Plan struct {
	Program Program
	Rules   Rules
	Chooser Chooser
	Trace   bool // record events and output
	Reuse   bool // reset the process for the next run; the same in all plans for one server

	Seed          uint64
	OnlySwitches  bool   // a random run takes no decision that a textbook's machine would not
	MayVary       bool   // it may take DecideVary
	ExpectedSteps uint32 // the length of a typical run
	LoneLimit     uint32 // the most work in a row for the last live thread, or zero for any
	OutputLimit   uint64 // a traced run fails once it has printed this many bytes, unless it is zero

	// With any, runs begin where the first of these is called. The same in all plans for one server.
	TestCount uint32
	Tests     [MaxTestFunctions]Function // in order of address

	DecisionCount uint32
	Decisions     [MaxDecisions]Decision // by thread, then by point
}
