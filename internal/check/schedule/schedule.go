// Package schedule is the file that `goposix check` saves and `goposix replay` reads.
// docs/formats.md describes its format.
package schedule

import (
	"cmp"
	"slices"
)

// Limits that a schedule keeps to.
const (
	MaxThreads   = 1024
	MaxDecisions = 4096
	MaxSteps     = 30_000_000
	MaxInput     = 1 << 20
)

// Kind is what a Decision is about.
type Kind uint32

// The kinds, and what each takes as its value.
const (
	Switch   Kind = iota // the thread that runs next
	Rank                 // a waiter's priority in its queue
	Spurious             // 1, if a wait or a weak compare-and-swap ends for no reason
	Delay                // the steps for which a store stays in its buffer
	Waiter               // which waiter a signal wakes, from 1
	Flush                // which buffered store everyone now sees, from 1
	Rest                 // 1, if the thread stays in its remainder section
)

var kindNames = []string{"switch", "rank", "spurious", "delay", "waiter", "flush", "rest"}

// Decision is a departure from the usual order, which internal/check/runtime/scheduler.c defines.
type Decision struct {
	Thread uint32
	Point  uint32 // how many steps the thread has taken
	Kind   Kind
	Value  uint32
}

// Sorted returns the decisions by thread, and then by point.
func Sorted(decisions []Decision) []Decision {
	return slices.SortedStableFunc(slices.Values(decisions), func(a, b Decision) int {
		return cmp.Or(cmp.Compare(a.Thread, b.Thread), cmp.Compare(a.Point, b.Point))
	})
}

// Memory is a model of store buffers, by its index in MemoryNames.
type Memory uint32

// The models, the weakest first.
const (
	PartialStoreOrder Memory = iota
	TotalStoreOrder
	Sequential
)

// MemoryNames are what users call them.
var MemoryNames = []string{"pso", "tso", "sc"}

// Rules are what every run of one check has in common.
type Rules struct {
	Races     bool
	Memory    Memory
	StepLimit uint32
	Legacy    bool // as in release 0.1.0, whose runs took fewer steps and had fewer checks

	Judged       Requirements // of a critical section
	MaxOvertakes uint32
	FixedLimit   bool // or else MaxOvertakes grows to twice the competing threads
}

// Requirements is a set of what a critical section must meet.
type Requirements uint32

// The requirements.
const (
	MutualExclusion Requirements = 1 << iota
	Progress
	BoundedWaiting
)

// Section names the functions that guard a critical section.
type Section struct{ Entries, Exits []string }

// Source is a source file, and the SHA-256 digest of its text in hexadecimal.
type Source struct{ Path, Digest string }

// File is all that it takes to repeat a failure.
type File struct {
	Folder    string // where the check ran, relative to the file
	Sources   []Source
	Program   string   // in place of sources, an executable that the user built
	Options   []string // for the compiler
	Code      string   // a digest of the compiled program
	Arguments []string
	Input     string
	Section
	Rules
	Failure     string // its kind
	Status      uint32 // the exit status or the signal
	OtherStatus uint32 // what another schedule exits with, if that is the failure
	Decisions   []Decision
	Wanted      // if the output is the failure
}

// Wanted is the output that a run must give. The zero value takes any.
type Wanted struct {
	Expected string   // its start
	Accepted []string // the SHA-256 digest, in hexadecimal, of each form that it may take
}
