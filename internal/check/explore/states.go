package explore

import (
	"math/bits"

	"github.com/goposix/goposix/internal/check/protocol"
)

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
	visited    map[protocol.Digest]struct{}
	pending    []*branch
}

func (p *prover) coverStates() error {
	s := &stateSearch{prover: p, visibility: newVisibility(p.guide)}
	p.guide.Sleepers, p.guide.SleeperTouchCount = 0, 0
	for s.restart(); len(s.pending) > 0; {
		next := s.pending[0]
		s.pending[0], s.pending = nil, s.pending[1:]
		p.guide.PrefixLength, p.guide.StatesWanted = uint32(len(next.appendTo(p.guide.Prefix[:0]))), statesPerRun
		if next == nil {
			p.guide.StatesWanted = protocol.MaxMoves / 16 // the first run teaches the most
		}
		run, err := p.run(protocol.ByStates)
		if err != nil {
			return err
		}
		if s.visibility.learn(run) {
			s.restart()
			continue
		}
		if s.expand(next) {
			p.guide.TooLong = false // what matters of it fitted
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
	s.visited, s.pending = map[protocol.Digest]struct{}{}, []*branch{nil}
}

// expand adds the run's other options, up to the first state that is known. It reports whether it
// came to one.
func (s *stateSearch) expand(from *branch) bool {
	moves := s.guide.Made()
	moves = moves[min(int(s.guide.PrefixLength), len(moves)):]
	var made []uint8
	for _, m := range moves {
		if m.Flags&protocol.MoveHashed != 0 {
			if _, known := s.visited[m.State]; known {
				return s.guide.TouchCount < protocol.MaxTouches
			}
			s.visited[m.State] = struct{}{}
		}
		others := m.Options
		if m.Flags&protocol.MoveUnmade == 0 {
			others &^= 1 << m.Chosen
		}
		for ; others != 0; others &= others - 1 {
			s.pending = append(s.pending, &branch{from, made, uint8(bits.TrailingZeros64(others))})
		}
		made = append(made, m.Chosen)
	}
	return false
}
