package explore

import (
	"math/bits"
	"slices"

	"github.com/goposix/goposix/internal/check/protocol"
)

// This file is dynamic partial-order reduction with source sets and sleep sets (Abdulla, Aronis,
// Jonsson and Sagonas, 2014). Two moves race if they conflict and nothing else orders them. For each
// race it plans a run that leads to the other order.

type threadSet = uint32

func only(thread uint8) threadSet { return 1 << thread }

// clock has, for each thread, the end of the part of the run that holds its moves which happen before.
type clock [protocol.MaxGuidedThreads]uint16

func (c *clock) join(other *clock) {
	for i, end := range other {
		c[i] = max(c[i], end)
	}
}

// turn is a move that was made.
type turn struct {
	protocol.Move
	touches []protocol.Touch
	clock   clock
}

func (t *turn) conflictsWith(other *turn) bool {
	return (t.Flags|other.Flags)&protocol.MoveEndsOthers != 0 || slices.ContainsFunc(t.touches, func(a protocol.Touch) bool {
		return slices.ContainsFunc(other.touches, a.ConflictsWith)
	})
}

// couldPrecede reports whether what the turn acquires was there to be had before an earlier one.
func (t *turn) couldPrecede(earlier *turn) bool {
	if len(t.touches) == 0 || t.touches[0].Mode != protocol.TouchAcquire {
		return true
	}
	i := slices.IndexFunc(earlier.touches, t.touches[0].ConflictsWith)
	return i < 0 || earlier.touches[i].Available&t.touches[0].Need != 0
}

// node is a turn of the current run, with what else is to be tried in its place.
type node struct {
	*turn
	planned  threadSet
	sleeping []*turn // the moves from here whose futures are covered already
}

func threadsOf(turns []*turn) (set threadSet) {
	for _, t := range turns {
		set |= only(t.Chosen)
	}
	return set
}

type traceSearch struct {
	*prover
	guide *protocol.Guide
	path  []node
	next  uint8 // the thread to try in place of the path's last
	suits bool  // or else the program needs the search by states
}

func newTraceSearch(p *prover) *traceSearch {
	return &traceSearch{prover: p, guide: &p.runners[0].shared.Guide, suits: len(p.target.Entries) == 0 && !p.OrderedTime}
}

// goOn makes some more runs, and reports whether they were the last.
func (t *traceSearch) goOn(runs int) (done bool, err error) {
	for ; runs > 0 && t.suits; runs-- {
		if !t.mayRun() {
			return false, errSearchOver
		}
		t.aim()
		run, err := t.runners[0].guided(t.result.Rules, protocol.ByTraces)
		if err == nil {
			err = t.take(run, t.guide)
		}
		if t.suits = err == nil && !t.needsStates(); !t.suits {
			return false, err
		}
		t.noteFlaw(flaw(run, t.guide, true))
		if t.takeRun(); !t.planNext() {
			return true, nil
		}
	}
	return false, nil
}

func (t *traceSearch) needsStates() bool {
	if t.guide.TooLong {
		return true
	}
	type call struct {
		thread uint8
		key    uint16
		object uint64
	}
	seen := map[call]bool{}
	for i, m := range t.guide.Made() {
		if m.Flags&(protocol.MoveChoice|protocol.MoveAffectsAll|protocol.MovePassesStore) != 0 {
			return true
		}
		if touches := t.guide.TouchesOf(i); m.Flags&protocol.MoveRepeatable != 0 && len(touches) > 0 {
			c := call{m.Chosen, m.Key, touches[0].Start}
			if seen[c] {
				return true
			}
			seen[c] = true
		}
	}
	return false
}

// takeRun replaces the path from the prefix's last move on.
func (t *traceSearch) takeRun() {
	moves, first := t.guide.Made(), max(len(t.path)-1, 0)
	var n node
	if len(t.path) > 0 {
		n, t.path = t.path[first], t.path[:first]
	}
	for i := first; i < len(moves); i++ {
		n.turn = &turn{Move: moves[i], touches: slices.Clone(t.guide.TouchesOf(i))}
		awake := threadSet(n.Options) &^ threadsOf(n.sleeping)
		if awake&only(n.Chosen) == 0 { // the rest of the run repeats another
			t.reverseRacesOfWaiters(threadSet(n.Options))
			n.planned = awake & -awake
			t.path = append(t.path, n)
			return
		}
		if n.Flags&protocol.MoveEndsOthers != 0 { // the moves that it prevents race with it too
			t.reverseRacesOfWaiters(threadSet(n.Options))
			n.planned = threadSet(n.Options)
		}
		t.reverseRaces(n.turn)
		t.path = append(t.path, n)
		made := n.turn
		n = node{sleeping: slices.DeleteFunc(slices.Clone(n.sleeping), made.conflictsWith)}
	}
	t.spent.work += uint64(len(moves) * (len(moves) - first) / 16)
}

// reverseRacesOfWaiters does so for the threads that are held back, and may never make their moves.
func (t *traceSearch) reverseRacesOfWaiters(enabled threadSet) {
	seen := enabled
	for _, n := range slices.Backward(t.path) {
		if seen&only(n.Chosen) == 0 && n.Awaits.Size > 0 {
			t.reverseRaces(&turn{Move: protocol.Move{Chosen: n.Chosen}, touches: []protocol.Touch{n.Awaits}})
		}
		seen |= only(n.Chosen)
	}
}

// reverseRaces gives a turn at the end of the path its clock, and plans the other order of each race.
func (t *traceSearch) reverseRaces(last *turn) {
	for _, n := range slices.Backward(t.path) {
		if n.Chosen == last.Chosen || n.Enables&only(last.Chosen) != 0 {
			last.clock.join(&n.clock)
		}
		if n.Chosen == last.Chosen {
			break
		}
	}
	// A release comes before the acquisition that it allows, but hides no race with the one before it.
	ordered := last.clock
	for i, n := range slices.Backward(t.path) {
		if int(ordered[n.Chosen]) > i || !n.conflictsWith(last) {
			continue
		}
		last.clock.join(&n.clock)
		if last.couldPrecede(n.turn) {
			t.reverse(i, last)
			ordered.join(&n.clock)
		}
	}
	last.clock[last.Chosen] = uint16(len(t.path) + 1)
}

// reverse makes sure that some run puts the last turn before an earlier one. Such a run begins with
// the moves between them that do not depend on the earlier, and any that depends on none may be first.
func (t *traceSearch) reverse(index int, last *turn) {
	earlier := &t.path[index]
	var starters, seen threadSet
	lastMayStart := true
	for _, n := range t.path[index+1:] {
		if int(n.clock[earlier.Chosen]) > index {
			continue
		}
		others := n.clock
		others[n.Chosen] = 0
		if seen&only(n.Chosen) == 0 && int(slices.Max(others[:])) <= index {
			starters |= only(n.Chosen)
		}
		seen |= only(n.Chosen)
		lastMayStart = lastMayStart && n.Chosen != last.Chosen && n.Enables&only(last.Chosen) == 0 && !n.conflictsWith(last)
	}
	if lastMayStart {
		starters |= only(last.Chosen)
	}
	switch starters &= threadSet(earlier.Options); {
	case starters == 0:
		earlier.planned = threadSet(earlier.Options)
	case starters&(earlier.planned|threadsOf(earlier.sleeping)) == 0:
		earlier.planned |= starters & -starters
	}
}

// planNext finds the deepest move that is still to be tried, if there is one.
func (t *traceSearch) planNext() bool {
	for ; len(t.path) > 0; t.path = t.path[:len(t.path)-1] {
		n := &t.path[len(t.path)-1]
		asleep := threadsOf(n.sleeping)
		left := n.planned &^ asleep &^ only(n.Chosen)
		if left == 0 {
			continue
		}
		if asleep&only(n.Chosen) == 0 {
			n.sleeping = append(n.sleeping, n.turn)
		}
		t.next = uint8(bits.TrailingZeros32(left))
		return true
	}
	return false
}

// aim sets the guide to that move.
func (t *traceSearch) aim() {
	g := t.guide
	g.PrefixLength, g.WithOutput = uint32(len(t.path)), t.withOutput
	setSleepers(g, nil)
	for i, earlier := range t.path {
		g.Prefix[i] = earlier.Chosen
	}
	if last := len(t.path) - 1; last >= 0 {
		g.Prefix[last] = t.next
		setSleepers(g, t.path[last].sleeping)
	}
}

// setSleepers is only advice: takeRun finds out if a sleeper has moved.
func setSleepers(g *protocol.Guide, sleeping []*turn) {
	g.Sleepers, g.SleeperTouchCount = 0, 0
	for _, sleeper := range sleeping {
		if sleeper.Flags&protocol.MoveEndsOthers != 0 {
			continue
		}
		g.Sleepers |= only(sleeper.Chosen)
		for _, t := range sleeper.touches[:min(len(sleeper.touches), protocol.MaxTouches-int(g.SleeperTouchCount))] {
			t.Thread = sleeper.Chosen
			g.SleeperTouches[g.SleeperTouchCount] = t
			g.SleeperTouchCount++
		}
	}
}
