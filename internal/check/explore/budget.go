package explore

import (
	"time"

	"github.com/goposix/goposix/internal/check/protocol"
)

// cost is what some runs have used. Work repeats, so it ends a search at the same place on every
// machine. Processor time is the backstop for work that the runtime cannot count, in other libraries.
type cost struct {
	work uint64
	cpu  time.Duration
}

var (
	searchBudget    = cost{80_000_000, 10 * time.Second}
	proofBudget     = cost{40_000_000, 5 * time.Second}
	outputsBudget   = cost{10_000_000, 2 * time.Second} // for covering every order of a proved program's output
	shrinkingBudget = cost{8_000_000, 2 * time.Second}  // for one run
	samplingBudget  = cost{4_000_000, time.Second}
)

const (
	mostByDefault = 10_000
	// A proof ends the random search, but only after the runs that its warnings come from.
	fewestBesideProof = 200
	// It holds for one date and one sequence of random numbers, so a program that asks for those gets more.
	fewestVaried  = 2_000
	fewestSteps   = 20_000
	stepAllowance = 4 // times the steps of the usual order

	// With fewer whole runs than this, a search goes on with runs whose long lone stretch is cut off.
	enoughWholeRuns = 200
	shortLoneWork   = 20_000
)

func (c *cost) add(run *Run) { c.work, c.cpu = c.work+run.work, c.cpu+run.CPU }

func (c cost) within(budget cost) bool { return c.work < budget.work && c.cpu < budget.cpu }

// Stop is what ended a search before it had tried all the schedules that it was meant to.
type Stop int

// The causes.
const (
	NotStopped Stop = iota
	OutOfProcessorTime
	TimedOut
	Interrupted
)

// mayGoOn reports whether the budget allows another schedule.
func (s *search) mayGoOn() bool {
	switch r := &s.result; {
	case s.Schedules > 0:
		return r.Schedules < s.Schedules
	case !r.Concurrent || r.Schedules >= mostByDefault || s.hasWrongStatus() && r.Schedules >= fewestVaried:
		return false
	case s.proofEndsSearch():
		return false
	case s.Timeout > 0:
		return true
	case s.spent.work < searchBudget.work && s.spent.cpu >= searchBudget.cpu:
		r.Stop = OutOfProcessorTime
	}
	return s.spent.within(searchBudget)
}

// proofEndsSearch reports whether further runs would add nothing to a proof. Where they could, it waits
// for the proof at a fixed run, so that one seed gives one verdict.
func (s *search) proofEndsSearch() bool {
	if s.result.Notes&(protocol.ReadsClock|protocol.ReadsEntropy) == 0 || !s.mayVary {
		return s.result.Schedules >= fewestBesideProof && s.attempt.hasProved()
	}
	return s.result.Schedules == fewestVaried && s.attempt.awaitProof()
}

// wholeRuns returns how many runs to make before a thread that works long alone is cut off, or zero
// for all of them. Such a stretch has nothing to interleave, but what follows it may hold the assertion.
func (s *search) wholeRuns(usual *Run) int {
	affordable := int(searchBudget.work / usual.work)
	if s.Schedules > 0 || s.Timeout > 0 || affordable >= enoughWholeRuns || uint64(usual.loneWork) < usual.work/2 {
		return 0
	}
	return max(affordable/2, 1)
}

func (s *search) limitLoneWork(work uint32) {
	for _, r := range s.runners {
		r.limitLoneWork(work)
	}
}
