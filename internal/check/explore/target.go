// Package explore runs a program under many schedules, and shrinks one that fails. The program is
// linked with ../host and ../libc, which pass the turn between its threads.
package explore

import (
	"errors"

	"github.com/goposix/goposix/internal/check/protocol"
)

// Target is a program that is ready to be checked.
type Target struct {
	Executable string
	Arguments  []string
	Input      string

	Forks        bool
	UnseenWrites bool   // some of its code writes memory without a hook
	Unprovable   string // completes "it ...", if something in its code rules out a proof

	Entries, Exits []protocol.Function // of a critical section

	// Tests are the functions that unit tests begin with, in order of address. What comes before the
	// first call of one is done once, and is not checked.
	Tests       []protocol.Function
	OutputLimit uint64 // a traced run ends with an assertion once it has printed this many bytes
	Runners     int    // how many runs to make at once, or zero for one on each core

	Gaps      []protocol.Gap
	AnyStatus bool // its main is void

	// NameRace describes the race that a trace ends with. Without it, only the first race is told of.
	NameRace func(*Trace) (Race, error)
}

// UncheckableError says why a program gets no verdict.
type UncheckableError struct{ Reason string }

func (e UncheckableError) Error() string { return "cannot check this program: it " + e.Reason }

// ErrCheckerCrashed is no fault of the program's.
var ErrCheckerCrashed = errors.New("the checker has crashed; that is a fault in goposix, and says nothing about the program")

// describe fills in what all plans for the target have in common.
func (t Target) describe(plan *protocol.Plan) {
	p := &plan.Program
	p.Forks, p.UnseenWrites = t.Forks, t.UnseenWrites
	p.EntryCount, p.ExitCount = uint32(copy(p.Entries[:], t.Entries)), uint32(copy(p.Exits[:], t.Exits))
	plan.TestCount, plan.OutputLimit = uint32(copy(plan.Tests[:], t.Tests)), t.OutputLimit
	p.GapCount = uint32(copy(p.Gaps[:], t.Gaps))
}
