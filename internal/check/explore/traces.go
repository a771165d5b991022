package explore

import (
	"math/bits"
	"slices"

	"github.com/goposix/goposix/internal/check/schedule"
)

// This file is dynamic partial-order reduction with source sets and sleep sets (Abdulla, Aronis,
// Jonsson and Sagonas, 2014). Two moves race if they conflict and nothing else orders them. For each
// race it plans a run that leads to the other order.

type threadSet = uint32

func only(thread uint8) threadSet { return 1 << thread }

// clock has, for each thread, the end of the part of the run that holds its moves which happen before.
type clock [maxGuidedThreads]uint16

func (c *clock) join(other *clock) {
	for i, end := range other {
		c[i] = max(c[i], end)
	}
}

// turn is a move that was made.
type turn struct {
	move
	touches []touch
	clock   clock
}

func (t *turn) conflictsWith(other *turn) bool {
	return (t.flags|other.flags)&endsOthers != 0 || slices.ContainsFunc(t.touches, func(a touch) bool {
		return slices.ContainsFunc(other.touches, a.conflictsWith)
	})
}

// couldPrecede reports whether what the turn acquires was there to be had before an earlier one.
func (t *turn) couldPrecede(earlier *turn) bool {
	if len(t.touches) == 0 || t.touches[0].mode != acquires {
		return true
	}
	i := slices.IndexFunc(earlier.touches, t.touches[0].conflictsWith)
	return i < 0 || earlier.touches[i].available&t.touches[0].need != 0
}

// node is a turn of the current run, with what else is to be tried in its place.
type node struct {
	*turn
	planned  threadSet
	sleeping []*turn // the moves from here whose futures are covered already
}

func threadsOf(turns []*turn) (set threadSet) {
	for _, t := range turns {
		set |= only(t.chosen)
	}
	return set
}

type traceSearch struct {
	*prover
	path []node
}

// coverTraces reports whether it has, or else the program needs the search by states.
func (p *prover) coverTraces() (complete bool, err error) {
	limit := mostTraces
	if p.limited {
		limit = mostTracesByDefault
	}
	if len(p.target.Entries) > 0 {
		return false, nil
	}
	t := &traceSearch{prover: p}
	p.guide.prefixLength, p.guide.sleepers, p.guide.sleeperTouchCount = 0, 0, 0
	for range limit {
		run, err := p.run(byTraces)
		if err != nil || t.needsStates(run) {
			return false, err
		}
		p.noteFlaw(run)
		t.takeRun()
		if !t.planNext() {
			return true, nil
		}
	}
	return false, nil
}

func (t *traceSearch) needsStates(run *Run) bool {
	if t.guide.tooLong != 0 || slices.ContainsFunc(run.Decisions, func(d schedule.Decision) bool { return d.Kind == schedule.Delay }) {
		return true
	}
	type call struct {
		thread uint8
		key    uint16
		object uint64
	}
	seen := map[call]bool{}
	for i, m := range t.guide.made() {
		if m.flags&isChoice != 0 {
			return true
		}
		if touches := t.guide.touchesOf(i); m.flags&isRepeatable != 0 && len(touches) > 0 {
			c := call{m.chosen, m.key, touches[0].start}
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
	moves, first := t.guide.made(), max(len(t.path)-1, 0)
	var n node
	if len(t.path) > 0 {
		n, t.path = t.path[first], t.path[:first]
	}
	for i := first; i < len(moves); i++ {
		n.turn = &turn{move: moves[i], touches: slices.Clone(t.guide.touchesOf(i))}
		awake := threadSet(n.options) &^ threadsOf(n.sleeping)
		if awake&only(n.chosen) == 0 { // the rest of the run repeats another
			t.reverseRacesOfWaiters(threadSet(n.options))
			n.planned = awake & -awake
			t.path = append(t.path, n)
			return
		}
		if n.flags&endsOthers != 0 { // the moves that it prevents race with it too
			t.reverseRacesOfWaiters(threadSet(n.options))
			n.planned = threadSet(n.options)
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
		if seen&only(n.chosen) == 0 && n.awaits.size > 0 {
			t.reverseRaces(&turn{move: move{chosen: n.chosen}, touches: []touch{n.awaits}})
		}
		seen |= only(n.chosen)
	}
}

// reverseRaces gives a turn at the end of the path its clock, and plans the other order of each race.
func (t *traceSearch) reverseRaces(last *turn) {
	for _, n := range slices.Backward(t.path) {
		if n.chosen == last.chosen || n.enables&only(last.chosen) != 0 {
			last.clock.join(&n.clock)
		}
		if n.chosen == last.chosen {
			break
		}
	}
	// A release comes before the acquisition that it allows, but hides no race with the one before it.
	ordered := last.clock
	for i, n := range slices.Backward(t.path) {
		if int(ordered[n.chosen]) > i || !n.conflictsWith(last) {
			continue
		}
		last.clock.join(&n.clock)
		if last.couldPrecede(n.turn) {
			t.reverse(i, last)
			ordered.join(&n.clock)
		}
	}
	last.clock[last.chosen] = uint16(len(t.path) + 1)
}

// reverse makes sure that some run puts the last turn before an earlier one. Such a run begins with
// the moves between them that do not depend on the earlier, and any that depends on none may be first.
func (t *traceSearch) reverse(index int, last *turn) {
	earlier := &t.path[index]
	var starters, seen threadSet
	lastMayStart := true
	for _, n := range t.path[index+1:] {
		if int(n.clock[earlier.chosen]) > index {
			continue
		}
		others := n.clock
		others[n.chosen] = 0
		if seen&only(n.chosen) == 0 && int(slices.Max(others[:])) <= index {
			starters |= only(n.chosen)
		}
		seen |= only(n.chosen)
		lastMayStart = lastMayStart && n.chosen != last.chosen && n.enables&only(last.chosen) == 0 && !n.conflictsWith(last)
	}
	if lastMayStart {
		starters |= only(last.chosen)
	}
	switch starters &= threadSet(earlier.options); {
	case starters == 0:
		earlier.planned = threadSet(earlier.options)
	case starters&(earlier.planned|threadsOf(earlier.sleeping)) == 0:
		earlier.planned |= starters & -starters
	}
}

// planNext sets the guide to the deepest move that is still to be tried, if there is one.
func (t *traceSearch) planNext() bool {
	for ; len(t.path) > 0; t.path = t.path[:len(t.path)-1] {
		n := &t.path[len(t.path)-1]
		asleep := threadsOf(n.sleeping)
		left := n.planned &^ asleep &^ only(n.chosen)
		if left == 0 {
			continue
		}
		if asleep&only(n.chosen) == 0 {
			n.sleeping = append(n.sleeping, n.turn)
		}
		g := t.guide
		for i, earlier := range t.path {
			g.prefix[i] = earlier.chosen
		}
		g.prefixLength, g.prefix[len(t.path)-1] = uint32(len(t.path)), uint8(bits.TrailingZeros32(left))
		g.setSleepers(n.sleeping)
		return true
	}
	return false
}

// setSleepers is only advice: takeRun finds out if a sleeper has moved.
func (g *guide) setSleepers(sleeping []*turn) {
	g.sleepers, g.sleeperTouchCount = 0, 0
	for _, sleeper := range sleeping {
		if sleeper.flags&endsOthers != 0 {
			continue
		}
		g.sleepers |= only(sleeper.chosen)
		for _, t := range sleeper.touches[:min(len(sleeper.touches), maxTouches-int(g.sleeperTouchCount))] {
			t.thread = sleeper.chosen
			g.sleeperTouches[g.sleeperTouchCount] = t
			g.sleeperTouchCount++
		}
	}
}
