package explore

import (
	"slices"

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

// visibility learns which steps other threads could notice.
type visibility struct {
	visible, shares [protocol.StepKeys]bool
	strict          bool
	withDraws       bool
	forfeited       map[uint64]bool // the locks that keep nobody out

	seen    map[access]struct{}
	byBlock map[uint64][]access
	large   []access
	notes   protocol.Notes
	grown   bool
}

func newVisibility() *visibility {
	v := &visibility{forfeited: map[uint64]bool{}}
	v.forget()
	return v
}

// forget makes it compare all accesses again, by a rule that has changed.
func (v *visibility) forget() {
	v.seen, v.byBlock, v.large, v.grown = map[access]struct{}{}, map[uint64][]access{}, nil, true
}

func (v *visibility) tell(g *protocol.Guide) {
	g.Visible, g.Shares, g.Strict, g.WithDraws = v.visible, v.shares, v.strict, v.withDraws
}

// learn reports whether the run has shown more to be visible than was thought.
func (v *visibility) learn(run *Run, guide *protocol.Guide) bool {
	v.grown, v.withDraws = guide.UsedDraw, v.withDraws || guide.UsedDraw
	v.learnNotes(run)
	moves := guide.Made()
	// The prefix may end with a choice within a turn.
	first := min(max(int(guide.PrefixLength)-1, 0), len(moves))
	for first > 0 && first < len(moves) && moves[first].Flags&protocol.MoveChoice != 0 {
		first--
	}
	for i := first; i < len(moves); i++ {
		if m := &moves[i]; m.IsTurn() {
			for _, t := range guide.TouchesOf(i) {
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
	if news&(protocol.KilledThreads|protocol.SendsSignals) != 0 { // it then shows how far the receiver got
		for key := range v.visible {
			v.show(key, true)
		}
	}
	// A race may then depend on which release a thread came after.
	if news&protocol.Unsynchronised != 0 && run.Rules.Races {
		v.strict = true
		v.forget()
	}
}

func (v *visibility) show(key int, shares bool) {
	if key != unknownPlace && (!v.visible[key] || shares && !v.shares[key]) {
		v.visible[key], v.shares[key], v.grown = true, shares, true
	}
}

// shareLock reports whether neither access can be made while the other's thread is about to make it.
func (v *visibility) shareLock(a, b access) bool {
	return slices.ContainsFunc(a.Locks[:], func(lock uint64) bool {
		return lock != 0 && !v.forfeited[lock] && slices.Contains(b.Locks[:], lock)
	})
}

// notices reports whether the order of two accesses could matter. A release only lets others go on,
// so it may as well come as early as it can.
func (v *visibility) notices(a, b access) bool {
	onlyEnables := a.Mode >= protocol.TouchAcquire && b.Mode >= protocol.TouchAcquire && (a.Mode == protocol.TouchRelease || b.Mode == protocol.TouchRelease)
	return a.Thread != b.Thread && a.ConflictsWith(b.Touch) && (!onlyEnables || v.strict) && !v.shareLock(a, b)
}

func (v *visibility) add(t protocol.Touch, thread uint8, key int) {
	if t.Mode == protocol.TouchForfeit && !v.forfeited[t.Start] {
		v.forfeited[t.Start] = true
		v.forget()
	}
	a := access{protocol.Touch{Start: t.Start, Size: t.Size, Locks: t.Locks, Mode: t.Mode, Thread: thread}, key}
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
