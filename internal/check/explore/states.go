package explore

import "math/bits"

// This file visits every state of a program, the nearest first. A loop that waits comes back to a state
// that has been visited, and so costs no more than a wait.
//
// A step that no other thread could notice is taken at once, without trying others in its place.
// Which steps those are is learnt from the runs, and the search starts again whenever it learns of
// another that is visible. So the last search, which is the proof, has assumed nothing false.

const (
	statesPerRun = 6 // of which the runtime takes digests, before it lets the run end
	mostStates   = 20_000_000
)

// branch is a prefix that is still to be tried.
type branch struct {
	parent *branch
	moves  []uint8 // after the parent's
	last   uint8
}

func (b *branch) appendTo(prefix []uint8) []uint8 {
	if b == nil {
		return prefix
	}
	return append(append(b.parent.appendTo(prefix), b.moves...), b.last)
}

type stateSearch struct {
	*prover
	visibility *visibility
	visited    map[[2]uint64]struct{}
	pending    []*branch
}

func (p *prover) coverStates() error {
	s := &stateSearch{prover: p, visibility: newVisibility(p.guide)}
	p.guide.sleepers, p.guide.sleeperTouchCount = 0, 0
	for s.restart(); len(s.pending) > 0; {
		next := s.pending[0]
		s.pending[0], s.pending = nil, s.pending[1:]
		p.guide.prefixLength, p.guide.statesWanted = uint32(len(next.appendTo(p.guide.prefix[:0]))), statesPerRun
		if next == nil {
			p.guide.statesWanted = maxMoves / 16 // the first run teaches the most
		}
		run, err := p.run(byStates)
		if err != nil {
			return err
		}
		if s.visibility.learn(run) {
			s.restart()
			continue
		}
		if s.expand(next) {
			p.guide.tooLong = 0 // what matters of it fitted
		}
		p.noteFlaw(run)
		if !p.canAfford(len(s.pending)) {
			return errSearchOver
		}
		if len(s.visited) > mostStates {
			p.result.Unprovable = "has more than 20 million states"
			return errSearchOver
		}
	}
	return nil
}

func (s *stateSearch) restart() {
	s.visited, s.pending = map[[2]uint64]struct{}{}, []*branch{nil}
}

// expand adds the run's other options, up to the first state that is known. It reports whether it
// came to one.
func (s *stateSearch) expand(from *branch) bool {
	moves := s.guide.made()
	moves = moves[min(int(s.guide.prefixLength), len(moves)):]
	var made []uint8
	for _, m := range moves {
		if m.flags&isHashed != 0 {
			if _, known := s.visited[m.state]; known {
				return s.guide.touchCount < maxTouches
			}
			s.visited[m.state] = struct{}{}
		}
		others := m.options
		if m.flags&isUnmade == 0 {
			others &^= 1 << m.chosen
		}
		for ; others != 0; others &= others - 1 {
			s.pending = append(s.pending, &branch{from, made, uint8(bits.TrailingZeros64(others))})
		}
		made = append(made, m.chosen)
	}
	return false
}
