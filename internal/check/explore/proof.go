package explore

import (
	"cmp"
	"context"
	"errors"
	"sync/atomic"

	"github.com/goposix/goposix/internal/check/protocol"
)

// A proof is a search that covers every schedule. There are two. The one by traces runs one order of
// each set that differ only in steps that commute. It cannot end a loop that waits, and repeats much
// in other loops; so a program with loops goes to the one by states, which never goes on from a state
// twice. Where both suit a program, either may be far the shorter, so they take turns.

const (
	tracesPerTurn = 1_000
	statesPerTurn = 4_000
	workPerMove   = 4
)

var errSearchOver = errors.New("the search has its answer, or has used up its budget")

// prover counts the runs of both searches.
type prover struct {
	*search
	budget     *cost // nil for none
	withOutput bool
	printed    bool
}

// prove follows begin.
func (s *search) prove(limited bool) error {
	if s.result.Unprovable = s.target.Unprovable; !s.result.Concurrent {
		return nil
	}
	p := &prover{search: s, withOutput: !s.mayVary}
	switch {
	case limited && s.usual.Ending == protocol.CutOff: // random runs say little of a program that never ends
		p.budget = &searchBudget
	case limited:
		p.budget = &proofBudget
	}
	err := p.cover()
	s.result.Proved = err == nil && s.result.Unprovable == ""
	if s.result.Proved && p.printed && !s.result.Endless {
		s.spent, p.budget, p.withOutput = cost{}, &outputsBudget, true
		err = p.cover()
		s.result.SomeOutputs, s.result.Unprovable = err != nil || s.result.Unprovable != "", ""
	}
	if errors.Is(err, errSearchOver) {
		return nil
	}
	return err
}

func (p *prover) cover() error {
	traces, states := newTraceSearch(p), newStateSearch(p)
	for {
		done, err := traces.goOn(tracesPerTurn)
		if !done && err == nil {
			done, err = states.goOn(statesPerTurn)
		}
		if done || err != nil {
			return err
		}
		traces.suits = traces.suits && p.budget == nil
	}
}

// mayRun reports whether another run should follow. Once there can be no proof, the search goes on
// only if it is the only one, and only for as long as a random one would.
func (p *prover) mayRun() bool {
	switch unprovable := p.result.Unprovable != ""; {
	case p.budget != nil && (unprovable || !p.spent.within(*p.budget)), unprovable && !p.spent.within(searchBudget):
		return false
	}
	return p.Schedules == 0 || p.result.Schedules < p.Schedules
}

// take counts a guided run, and returns errSearchOver if it is the last.
func (p *prover) take(run *Run, guide *protocol.Guide) error {
	run.work += workPerMove * uint64(guide.MoveCount)
	p.printed = p.printed || guide.Printed
	more, err := p.count(run)
	if err == nil && !more {
		err = errSearchOver
	}
	return err
}

// canAfford reports whether the budget has room for so many more runs of the usual cost.
func (p *prover) canAfford(runs int) bool {
	each := p.spent.work / uint64(p.result.Schedules)
	return p.budget == nil || p.spent.work+uint64(runs)*each < p.budget.work
}

func (p *prover) noteFlaw(reason string) { p.result.Unprovable = cmp.Or(p.result.Unprovable, reason) }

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
	case s.usual.Ending == protocol.CutOff && s.usual.Notes&protocol.LoopsAlone != 0:
		s.result.Unprovable = doesNotEnd
		return nil
	case s.usual.Steps > protocol.MaxMoves && s.usual.Ending != protocol.CutOff && s.usual.Notes&protocol.LeftThreads == 0:
		s.result.Unprovable = "has runs of more than 4,096 steps" // and they are not of threads that loop until main ends
		return nil
	}
	ctx, cancel := context.WithCancel(s.ctx)
	a := &attempt{cancel: cancel, done: make(chan struct{}), search: &search{
		Options: s.Options, ctx: ctx, target: s.target, inputKnown: s.inputKnown, mayVary: s.mayVary, usual: s.usual,
	}}
	a.search.Progress, a.search.Exhaustive, a.search.result.Rules = nil, true, s.result.Rules
	go func() {
		defer close(a.done)
		var r *runner
		if r, a.err = startRunner(ctx, s.target, reuse); a.err != nil {
			return
		}
		defer r.close()
		a.search.runners = []*runner{r}
		a.search.limitLoneWork(s.usual.loneLimit())
		if _, a.err = a.search.count(s.usual); a.err == nil {
			a.search.spent = cost{}
			a.err = a.search.prove(true)
		}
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
		s.result, s.unending = proof.result, proof.unending
		if s.warning == nil || s.warningAt > fewestBesideProof {
			s.warning = proof.warning
		}
		if s.left == nil || s.leftAt > fewestBesideProof {
			s.left = proof.left
		}
	default:
		s.keepUnending(proof.unending)
		s.result.Proved, s.result.Unprovable = proof.result.Proved, proof.result.Unprovable
		s.result.Endless, s.result.SomeOutputs = proof.result.Endless, proof.result.SomeOutputs || len(proof.result.Outputs.outputs) > len(s.result.Outputs.outputs)
		s.result.Overtakes = max(s.result.Overtakes, proof.result.Overtakes)
		s.result.LaterEntries, s.result.Notes = max(s.result.LaterEntries, proof.result.LaterEntries), s.result.Notes|proof.result.Notes
	}
	return nil
}
