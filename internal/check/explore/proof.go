package explore

import (
	"context"
	"errors"
	"sync/atomic"

	"github.com/goposix/goposix/internal/check/protocol"
)

// A proof is a search that covers every schedule. There are two. The one by traces runs one order of
// each set that differ only in steps that commute. It cannot end a loop that waits, and repeats much
// in other loops; so a program with loops goes to the one by states, which never goes on from a state
// twice.

const (
	mostTracesByDefault = 1_000
	mostTraces          = 1_000_000
	workPerMove         = 4
)

var errSearchOver = errors.New("the search has its answer, or has used up its budget")

// prover counts the runs of both searches.
type prover struct {
	*search
	guide   *protocol.Guide
	limited bool // by the budget
}

func (s *search) prove() error {
	limited := !s.Exhaustive
	s.Exhaustive = true
	more, err := s.begin()
	if s.result.Unprovable = s.target.Unprovable; !more || err != nil || s.usual.Threads == 1 {
		return err
	}
	p := &prover{search: s, guide: &s.runners[0].shared.Guide, limited: limited}
	complete, err := p.coverTraces()
	if err == nil && !complete {
		err = p.coverStates()
	}
	if errors.Is(err, errSearchOver) {
		return nil
	}
	s.result.Proved = err == nil && s.result.Unprovable == ""
	return err
}

// run returns errSearchOver when no other should follow. Once there can be no proof, the search goes
// on only if it is the only one, and only for as long as a random one would.
func (p *prover) run(how protocol.Chooser) (*Run, error) {
	switch unprovable := p.result.Unprovable != ""; {
	case p.limited && (unprovable || !p.spent.within(proofBudget)),
		unprovable && !p.spent.within(searchBudget),
		p.Schedules > 0 && p.result.Schedules >= p.Schedules:
		return nil, errSearchOver
	}
	run, err := p.runners[0].guided(p.result.Rules, how)
	if err != nil {
		return nil, err
	}
	run.work += workPerMove * uint64(p.guide.MoveCount)
	more, err := p.count(run)
	if err == nil && !more {
		err = errSearchOver
	}
	return run, err
}

// canAfford reports whether the budget has room for so many more runs of the usual cost.
func (p *prover) canAfford(runs int) bool {
	each := p.spent.work / uint64(p.result.Schedules)
	return !p.limited || p.spent.work+uint64(runs)*each < proofBudget.work
}

func (p *prover) noteFlaw(run *Run) {
	if p.result.Unprovable == "" {
		p.result.Unprovable = p.flaw(run)
	}
}

// attempt is a proof that is being tried beside the random runs. Which of the two ends first makes no
// difference to the answer.
type attempt struct {
	search *search
	cancel context.CancelFunc
	done   chan struct{}
	proved atomic.Bool
	err    error
}

func (s *search) attemptProof(reuse bool) *attempt {
	s.result.Unprovable = s.target.Unprovable
	switch {
	case s.result.Unprovable != "":
		return nil
	case s.usual.Ending == protocol.CutOff:
		s.result.Unprovable = "has runs that do not end"
		return nil
	case s.usual.Steps > protocol.MaxMoves:
		s.result.Unprovable = "has runs of more than 4,096 steps"
		return nil
	}
	ctx, cancel := context.WithCancel(s.ctx)
	a := &attempt{search: &search{Options: s.Options, ctx: ctx, target: s.target, inputKnown: s.inputKnown}, cancel: cancel, done: make(chan struct{})}
	a.search.Progress = nil
	go func() {
		defer close(a.done)
		var r *runner
		if r, a.err = startRunner(ctx, s.target, reuse); a.err != nil {
			return
		}
		defer r.close()
		a.search.runners = []*runner{r}
		a.err = a.search.prove()
		a.proved.Store(a.search.result.Proved)
	}()
	return a
}

func (a *attempt) hasProved() bool { return a != nil && a.proved.Load() }

func (a *attempt) awaitProof() bool {
	if a != nil {
		<-a.done
	}
	return a.hasProved()
}

// conclude gives the random search what the attempt has found, if it has found nothing itself.
func (a *attempt) conclude(s *search, err error) error {
	if a == nil {
		return err
	}
	defer a.cancel()
	if err != nil || s.failure != nil {
		a.cancel()
	}
	<-a.done
	if err != nil || s.failure != nil {
		return err
	}
	proof := a.search
	switch {
	case a.err != nil:
		return a.err
	case proof.failure != nil:
		proof.result.Schedules += s.result.Schedules
		s.result, s.failure, s.otherExit, s.Wanted = proof.result, proof.failure, proof.otherExit, proof.Wanted
	case proof.result.Proved && s.Schedules == 0:
		proof.result.LaterEntries = max(proof.result.LaterEntries, s.earlyLaterEntries)
		s.result = proof.result
		if s.warning == nil || s.warningAt > fewestBesideProof {
			s.warning = proof.warning
		}
		if s.left == nil || s.leftAt > fewestBesideProof {
			s.left = proof.left
		}
	default:
		s.result.Proved, s.result.Unprovable = proof.result.Proved, proof.result.Unprovable
		s.result.Overtakes = max(s.result.Overtakes, proof.result.Overtakes)
		s.result.LaterEntries, s.result.Notes = max(s.result.LaterEntries, proof.result.LaterEntries), s.result.Notes|proof.result.Notes
	}
	return nil
}
