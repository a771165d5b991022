package explore

const (
	blockShift   = 6  // accesses are filed under each block of 64 bytes that they touch
	mostBlocks   = 64 // or else in one list
	unknownPlace = -1 // the key of a step that has not been taken yet
)

// access is what one thread has been seen to do at one place in the code.
type access struct {
	touch
	key int
}

// visibility learns which steps other threads could notice, and tells the guide.
type visibility struct {
	guide   *guide
	seen    map[access]struct{}
	byBlock map[uint64][]access
	large   []access
	notes   Notes
	grown   bool
}

func newVisibility(g *guide) *visibility {
	g.visible, g.strict = [stepKeys]bool{}, 0
	return &visibility{guide: g, seen: map[access]struct{}{}, byBlock: map[uint64][]access{}}
}

// learn reports whether the run has shown more to be visible than was thought.
func (v *visibility) learn(run *Run) bool {
	v.grown = false
	v.learnNotes(run)
	moves := v.guide.made()
	// The prefix may end with a choice within a turn.
	first := min(max(int(v.guide.prefixLength)-1, 0), len(moves))
	for first > 0 && first < len(moves) && moves[first].flags&isChoice != 0 {
		first--
	}
	for i := first; i < len(moves); i++ {
		if m := &moves[i]; m.isTurn() {
			for _, t := range v.guide.touchesOf(i) {
				v.add(t, m.chosen, int(m.key))
			}
			v.add(m.awaits, m.chosen, unknownPlace)
		}
	}
	return v.grown
}

func (v *visibility) learnNotes(run *Run) {
	news := run.Notes &^ v.notes
	v.notes |= news
	if news&killedThreads != 0 { // the others then see how far the victim got
		for key := range v.guide.visible {
			v.show(key)
		}
	}
	// A race may then depend on which release a thread came after.
	if news&unsynchronised != 0 && run.Rules.Races {
		v.guide.strict, v.grown = 1, true
		v.seen, v.byBlock, v.large = map[access]struct{}{}, map[uint64][]access{}, nil
	}
}

func (v *visibility) show(key int) {
	if key != unknownPlace && !v.guide.visible[key] {
		v.guide.visible[key], v.grown = true, true
	}
}

// notices reports whether the order of two accesses could matter. A release only lets others go on,
// so it may as well come as early as it can.
func (v *visibility) notices(a, b access) bool {
	onlyEnables := a.mode >= acquires && b.mode >= acquires && (a.mode == releases || b.mode == releases)
	return a.thread != b.thread && a.conflictsWith(b.touch) && (!onlyEnables || v.guide.strict != 0)
}

func (v *visibility) add(t touch, thread uint8, key int) {
	a := access{touch{start: t.start, size: t.size, mode: t.mode, thread: thread}, key}
	if _, known := v.seen[a]; known || t.size == 0 {
		return
	}
	v.seen[a] = struct{}{}
	compare := func(other access) {
		if v.notices(a, other) {
			v.show(a.key)
			v.show(other.key)
		}
	}
	first, last := t.start>>blockShift, (t.start+uint64(t.size)-1)>>blockShift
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
