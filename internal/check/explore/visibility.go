package explore

import (
	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

const (
	blockShift   = 6  // accesses are filed under each block of 64 bytes that they touch
	mostBlocks   = 64 // or else in one list
	unknownPlace = -1 // the key of a step that has not been taken yet
)

// access is what one thread has been seen to do at one place in the code.
type access struct {
	protocol.Touch
	key int
}

// visibility learns which steps other threads could notice, and tells the guide.
type visibility struct {
	guide   *protocol.Guide
	seen    map[access]struct{}
	byBlock map[uint64][]access
	large   []access
	notes   protocol.Notes
	grown   bool
}

func newVisibility(g *protocol.Guide) *visibility {
	g.Visible, g.Shares, g.Strict = [protocol.StepKeys]bool{}, [protocol.StepKeys]bool{}, false
	return &visibility{guide: g, seen: map[access]struct{}{}, byBlock: map[uint64][]access{}}
}

// learn reports whether the run has shown more to be visible than was thought.
func (v *visibility) learn(run *Run) bool {
	v.grown = false
	v.learnNotes(run)
	moves := v.guide.Made()
	// The prefix may end with a choice within a turn.
	first := min(max(int(v.guide.PrefixLength)-1, 0), len(moves))
	for first > 0 && first < len(moves) && moves[first].Flags&protocol.MoveChoice != 0 {
		first--
	}
	for i := first; i < len(moves); i++ {
		if m := &moves[i]; m.IsTurn() {
			for _, t := range v.guide.TouchesOf(i) {
				v.add(t, m.Chosen, int(m.Key))
			}
			v.add(m.Awaits, m.Chosen, unknownPlace)
		}
	}
	return v.grown
}

func (v *visibility) learnNotes(run *Run) {
	news := run.Notes &^ v.notes
	v.notes |= news
	if news&protocol.KilledThreads != 0 { // the others then see how far the victim got
		for key := range v.guide.Visible {
			v.show(key, true)
		}
	}
	// A race may then depend on which release a thread came after.
	if news&protocol.Unsynchronised != 0 && run.Rules.Races {
		v.guide.Strict, v.grown = true, true
		v.seen, v.byBlock, v.large = map[access]struct{}{}, map[uint64][]access{}, nil
	}
}

func (v *visibility) show(key int, shares bool) {
	if g := v.guide; key != unknownPlace && (!g.Visible[key] || shares && !g.Shares[key]) {
		g.Visible[key], g.Shares[key], v.grown = true, shares, true
	}
}

// notices reports whether the order of two accesses could matter. A release only lets others go on,
// so it may as well come as early as it can.
func (v *visibility) notices(a, b access) bool {
	onlyEnables := a.Mode >= protocol.TouchAcquire && b.Mode >= protocol.TouchAcquire && (a.Mode == protocol.TouchRelease || b.Mode == protocol.TouchRelease)
	return a.Thread != b.Thread && a.ConflictsWith(b.Touch) && (!onlyEnables || v.guide.Strict)
}

func (v *visibility) add(t protocol.Touch, thread uint8, key int) {
	a := access{protocol.Touch{Start: t.Start, Size: t.Size, Mode: t.Mode, Thread: thread}, key}
	if _, known := v.seen[a]; known || t.Size == 0 {
		return
	}
	v.seen[a] = struct{}{}
	compare := func(other access) {
		if v.notices(a, other) {
			shares := a.Start != uint64(model.CriticalSection.Address())
			v.show(a.key, shares)
			v.show(other.key, shares)
		}
	}
	first, last := t.Start>>blockShift, (t.Start+t.Size-1)>>blockShift
	if last-first >= mostBlocks {
		for other := range v.seen {
			compare(other)
		}
		v.large = append(v.large, a)
		return
	}
	for _, other := range v.large {
		compare(other)
	}
	for block := first; block <= last; block++ {
		for _, other := range v.byBlock[block] {
			compare(other)
		}
		v.byBlock[block] = append(v.byBlock[block], a)
	}
}
