package explore

import (
	"time"

	"golang.org/x/sys/unix"

	"github.com/goposix/goposix/internal/check/schedule"
)

// This file mirrors internal/check/runtime/protocol.h, which says what the fields mean.

const (
	protocolVersion = 3
	maxEvents       = 1 << 16
)

// MaxSectionFunctions is how many entry functions a critical section may have, and how many exits.
const MaxSectionFunctions = 16

// Function is the addresses of a function's code.
type Function struct{ Start, End uint32 }

type sections struct {
	entryCount, exitCount       uint32
	judged                      schedule.Requirements
	maxOvertakes, fixedLimit, _ uint32
	entries, exits              [MaxSectionFunctions]Function
}

type plan struct {
	seed                     uint64
	explore, plain           uint32
	expectedSteps, stepLimit uint32
	races                    uint32
	memory                   schedule.Memory
	trace, reuse, loneLimit  uint32
	legacy, forks            uint32
	unseenWrites             uint32
	guidance                 guidance
	decisionCount            uint32
	sections                 sections
	decisions                [schedule.MaxDecisions]schedule.Decision
}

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
	Abandoned
	Unsupported
)

var endingNames = []string{
	"exit-status", "cut-off", "assertion", "crash", "deadlock", "race", "misuse", "livelock",
	"mutual-exclusion", "progress", "bounded-waiting", "abandoned", "unsupported",
}

// String returns the name that schedule files and JSON use.
func (e Ending) String() string { return endingNames[e] }

// Notes are things that happened in a run, besides its ending.
type Notes uint32

// The notes.
const (
	ReadInput Notes = 1 << iota
	WroteFile
	ForeignUnlock
	OutsiderCouldWake
	OthersGoOn
	TooManyThreads
	HandlesSignals
	needsProcess
	InputEnded
	InputMismatch
	LoopsAlone
	LeftThreads
	overlapped
	unsynchronised
	Spins
	killedThreads
)

type outcome struct {
	identity, work, libraryWork uint64
	processorTime               time.Duration
	eventCount                  uint64
	ending                      Ending
	status                      uint32
	notes                       Notes
	steps, switches, threads    uint32
	process, runningTask        uint32
	decisionCount, _            uint32
	loneWork, openError         uint32
	processes, competitors      uint32
	overtakes, _                uint32
	message                     [512]byte
	failedOpen                  [256]byte
	unsetVariable               [64]byte
	decisions                   [schedule.MaxDecisions]schedule.Decision
	processOf                   [schedule.MaxThreads]uint8
}

// EventKind is what an Event records.
type EventKind uint32

// The kinds of event. Facts come last in a trace, and are no steps.
const (
	EventRead EventKind = iota
	EventWrite
	EventUpdate
	EventFree
	EventAllocate
	EventInitialise
	EventUse
	EventFence
	EventStoreVisible
	EventCreate
	EventEnd
	EventJoin
	EventCancel
	EventExit
	EventLock
	EventUnlock
	EventTake
	EventPost
	EventSignal
	EventBlock
	EventRequeue
	EventReady
	EventWake
	EventRefused
	EventSleep
	EventCall
	EventFork
	EventReap
	EventKill
	EventAsk
	EventEnter
	EventLeave
	EventRest
	EventFailure
	FactRace
	FactThread
	FactWait
	FactHolder
	FactLastUse
	FactPoll
	FactSection
)

// ObjectKind is a type of thing that threads wait for.
type ObjectKind uint32

// The kinds of object.
const (
	NoObject ObjectKind = iota
	Mutex
	RWLock
	SpinLock
	Semaphore
	Condition
	Barrier
	Once
	Thread
	Monitor
	CriticalRegion
	EventObject
	Futex
	Descriptor
	Process
)

// Flags qualify an Event.
type Flags uint32

// The flags.
const (
	Atomic Flags = 1 << iota
	Delayed
	Stale
	Spurious
	Early
	Foreign
	NoValue
	Reading
	Timed
	Broadcast
	OwnCopy
	AtFork
	Rests
)

// Region is a part of memory.
type Region uint32

// The regions.
const (
	Elsewhere Region = iota
	Static
	Heap
	Stack
	Named
)

// Place is an address, and what the runtime knows about it.
type Place struct {
	Address, Base uint64
	Region        Region
	Owner, Origin uint32
	Size          uint32
	Process, _    uint32
}

// Identity tells apart the copies that processes have of one private address.
func (p Place) Identity() uint64 { return p.Address | uint64(p.Process)<<48 }

// Event is one thing that a thread did.
type Event struct {
	Kind               EventKind
	Thread             uint32
	Object             ObjectKind
	Flags              Flags
	Size, Value, Other uint64
	Place, Pointee     Place
	Frames             [16]uint32
	call               [32]byte
}

// Call returns the function that the program called, or "" for an access.
func (e *Event) Call() string { return unix.ByteSliceToString(e.call[:]) }

// Has reports whether any of the flags is set.
func (e *Event) Has(flags Flags) bool { return e.Flags&flags != 0 }

type shared struct {
	version, size uint32
	plan          plan
	outcome       outcome
	events        [maxEvents]Event
	clues         sharedClues
	guide         guide
}
