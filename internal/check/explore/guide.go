package explore

import (
	"golang.org/x/sys/unix"

	"github.com/goposix/goposix/internal/check/schedule"
)

// These types mirror Guide in internal/check/runtime/protocol.h, which says what the fields mean.

const (
	maxMoves         = 4096
	maxTouches       = 1 << 15
	maxGuidedThreads = 32
	stepKeys         = 1 << 16
)

type guidance uint32

const (
	unguided guidance = iota
	byTraces
	byStates
)

type touchMode uint8

const (
	reads touchMode = iota
	writes
	acquires
	releases
)

type touch struct {
	start                   uint64
	size                    uint32
	mode                    touchMode
	available, need, thread uint8
}

func (t touch) conflictsWith(other touch) bool {
	return t.start < other.start+uint64(other.size) && other.start < t.start+uint64(t.size) && (t.mode != reads || other.mode != reads)
}

const (
	isChoice = 1 << iota
	isHashed
	isUnmade
	isRepeatable
	endsOthers
)

type move struct {
	options             uint64
	state               [2]uint64
	awaits              touch
	enables, firstTouch uint32
	key                 uint16
	chosen, flags       uint8
	_                   uint32
}

// isTurn reports whether the move is a thread's step, and not a choice within one or a store's flush.
func (m *move) isTurn() bool { return m.flags&(isChoice|isUnmade) == 0 && m.chosen < maxGuidedThreads }

type guide struct {
	prefixLength, statesWanted  uint32
	strict                      uint32
	sleepers, sleeperTouchCount uint32
	_                           uint32
	prefix                      [maxMoves]uint8
	visible                     [stepKeys]bool
	sleeperTouches              [maxTouches]touch
	moveCount, touchCount       uint32
	stalled, tooLong            uint32
	unmodelled                  [128]byte
	moves                       [maxMoves]move
	touches                     [maxTouches]touch
}

func (g *guide) made() []move { return g.moves[:min(g.moveCount, maxMoves)] }

// touchesOf returns those of a turn, with any that follow the choices within it.
func (g *guide) touchesOf(index int) []touch {
	moves, end := g.made(), min(g.touchCount, maxTouches)
	for _, next := range moves[index+1:] {
		if next.flags&isChoice == 0 {
			end = min(end, next.firstTouch)
			break
		}
	}
	return g.touches[min(moves[index].firstTouch, end):end]
}

// flaw completes "it ...", if a run leaves part of the program's behaviour uncovered.
func (g *guide) flaw(run *Run) string {
	switch {
	case g.unmodelled[0] != 0:
		return unix.ByteSliceToString(g.unmodelled[:])
	case run.Ending == CutOff:
		return "has runs that do not end"
	case g.tooLong != 0:
		return "has runs of more than 4,096 steps"
	case g.stalled != 0 && run.Ending == Exited:
		return "counts on an error from a call that would wait for ever"
	}
	return ""
}

// guided makes a run that begins with the guide's prefix.
func (r *runner) guided(rules schedule.Rules, how guidance) (*Run, error) {
	r.shared.plan.follow(rules, nil)
	r.shared.plan.guidance = how
	return r.run()
}
