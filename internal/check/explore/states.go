package explore

import (
	"math/bits"
	"slices"

	"github.com/goposix/goposix/internal/check/machinecode"
	"github.com/goposix/goposix/internal/check/protocol"
)

// This file visits every state of a program, the nearest first. A loop that waits comes back to a state
// that has been visited, and so costs no more than a wait.
//
// A step that no other thread could notice is taken at once, without trying others in its place.
// Which steps those are is learnt from the runs, and the search starts again whenever it learns of
// another that is visible. So the last search, which is the proof, has assumed nothing false.

const (
	statesPerRun = 6 // of which the runtime takes digests, before it halts the run
	mostStates   = 20_000_000
	// So many runs apart, one goes on to its end. It may find a bug that is too deep for the search.
	coastingInterval = 32
)

// branch is a prefix that is still to be tried.
type branch struct {
	parent *branch
	moves  []uint8 // after the parent's
	from   stateNumber
	last   uint8
}

func (b *branch) appendTo(prefix []uint8) []uint8 {
	if b == nil {
		return prefix
	}
	return append(append(b.parent.appendTo(prefix), b.moves...), b.last)
}

// flight is a run that has been asked for.
type flight struct {
	branch *branch
	runner *runner
	done   chan struct{}
	run    *Run
	err    error
}

type stateSearch struct {
	*prover
	visibility *visibility
	visited    map[protocol.Digest]stateNumber
	graph      stateGraph
	pending    []*branch
	flights    []*flight // the oldest first
	idle       []*runner
	launched   int
}

func newStateSearch(p *prover) *stateSearch {
	s := &stateSearch{prover: p, visibility: newVisibility(), idle: slices.Clone(p.runners)}
	calls := machinecode.Calls(p.target.Executable)
	for _, r := range s.runners {
		r.shared.Guide.CallCount = uint32(copy(r.shared.Guide.Calls[:], calls))
	}
	s.visibility.withDraws = p.withOutput || p.OrderedTime
	s.restart()
	return s
}

func (s *stateSearch) restart() {
	s.land()
	s.visited, s.graph, s.pending, s.launched = map[protocol.Digest]stateNumber{}, newStateGraph(), []*branch{nil}, 0
	for _, r := range s.runners {
		s.visibility.tell(&r.shared.Guide)
	}
}

func (s *stateSearch) launch(b *branch, states uint32, coasts bool) {
	f := &flight{branch: b, runner: s.idle[0], done: make(chan struct{})}
	s.idle, s.flights = s.idle[1:], append(s.flights, f)
	g := &f.runner.shared.Guide
	g.PrefixLength, g.StatesWanted, g.Coasts, g.WithOutput = uint32(len(b.appendTo(g.Prefix[:0]))), states, coasts, s.withOutput
	setSleepers(g, nil)
	rules := s.result.Rules
	fly := func() {
		defer close(f.done)
		f.run, f.err = f.runner.guided(rules, protocol.ByStates)
	}
	if len(s.runners) == 1 {
		fly()
	} else {
		go fly()
	}
}

// await returns the oldest flight. Its guide can be read until the next launch.
func (s *stateSearch) await() *flight {
	f := s.flights[0]
	<-f.done
	s.flights, s.idle = s.flights[1:], append(s.idle, f.runner)
	return f
}

// land puts back the branches of the runs that are under way.
func (s *stateSearch) land() {
	var unmade []*branch
	for len(s.flights) > 0 {
		unmade = append(unmade, s.await().branch)
		s.launched--
	}
	if len(unmade) > 0 {
		s.pending = append(unmade, s.pending...)
	}
}

// goOn makes some more runs, and reports whether they were the last. It makes them on every core, but
// takes them in order, so the search is the same however many there are.
func (s *stateSearch) goOn(runs int) (done bool, err error) {
	defer s.land()
	for ; runs > 0 && len(s.pending)+len(s.flights) > 0; runs-- {
		if !s.mayRun() {
			return false, errSearchOver
		}
		for len(s.idle) > 0 && len(s.pending) > 0 && len(s.flights) < runs {
			states := uint32(statesPerRun)
			if s.launched == 0 {
				states = protocol.MaxMoves / 16 // the first run teaches the most
			}
			s.launch(s.pending[0], states, s.launched%coastingInterval == 0 || s.result.Unprovable != "")
			s.pending[0], s.pending, s.launched = nil, s.pending[1:], s.launched+1
		}
		if err := s.takeFlight(s.await()); err != nil {
			return false, err
		}
	}
	if len(s.pending)+len(s.flights) > 0 {
		return false, nil
	}
	return true, s.judgeTraps()
}

func (s *stateSearch) takeFlight(f *flight) error {
	guide := &f.runner.shared.Guide
	if f.err == nil {
		f.err = s.take(f.run, guide)
	}
	switch {
	case f.err != nil:
		return f.err
	case s.visibility.learn(f.run, guide):
		s.restart()
		return nil
	}
	s.noteFlaw(flaw(f.run, guide, !s.expand(f.branch, guide) || guide.TouchCount >= protocol.MaxTouches))
	if len(s.visited) > mostStates {
		s.result.Unprovable = "has more than 20 million states"
		return errSearchOver
	}
	if !s.canAfford(len(s.pending)) {
		return errSearchOver
	}
	return nil
}

// expand adds the run's other options, up to the first state that is known. It reports whether it
// stopped at a state, and not at the run's end.
func (s *stateSearch) expand(from *branch, guide *protocol.Guide) bool {
	moves := guide.Made()
	moves = moves[min(int(guide.PrefixLength), len(moves)):]
	state := firstState
	if from != nil {
		state = from.from
	}
	var made []uint8
	for _, m := range moves {
		if m.Flags&protocol.MoveHashed != 0 {
			next, known := s.visited[m.State]
			if !known {
				next = s.graph.add(branch{parent: from, moves: made, last: uint8(bits.TrailingZeros64(m.Options))})
				s.visited[m.State] = next
			}
			if s.graph.connect(state, next); known {
				return true
			}
			state = next
		}
		others := m.Options
		if m.Flags&protocol.MoveUnmade == 0 {
			others &^= 1 << m.Chosen
		}
		for ; others != 0; others &= others - 1 {
			s.pending = append(s.pending, &branch{from, made, state, uint8(bits.TrailingZeros64(others))})
		}
		if m.Flags&protocol.MoveUnmade != 0 {
			return true
		}
		made = append(made, m.Chosen)
	}
	s.graph.connect(state, endState)
	return false
}

// judgeTraps lets a run go on in each set of states that has no way out, for the judges of hangs to
// see. If they have nothing to say, that is how the program is meant to run, unless it can also end.
func (s *stateSearch) judgeTraps() error {
	for trap := range s.graph.traps() {
		if s.result.Unprovable != "" {
			break
		}
		if !s.mayRun() {
			return errSearchOver
		}
		s.launch(trap, 1, true)
		f := s.await()
		guide := &f.runner.shared.Guide
		if f.err == nil {
			f.err = s.take(f.run, guide)
		}
		if f.err != nil {
			return f.err
		}
		s.noteFlaw(flaw(f.run, guide, false))
		switch s.result.Endless = true; {
		case f.run.hasStuckThreads():
			s.noteFlaw("has a thread that waits for ever while others go on")
		case s.firstExit != nil || f.run.awaitsOutside():
			s.noteFlaw(doesNotEnd)
		}
	}
	return nil
}
