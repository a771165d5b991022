package posixtest

import (
	"cmp"
	"math/rand/v2"
	"reflect"
	"slices"
)

// Goroutines have no identity, so a call does not say who makes it. The strategy gets a guess, since a wrong one
// only gives another schedule. A report must be right, so a run that is to be shown uses the goroutine profile.

const (
	mainLane            = 0
	mostIdentifiedCalls = 2000
)

// lanes are the goroutines of a run, and the columns of its table.
type lanes struct {
	threads   []*thread     // as guessed
	firsts    []*site       // each lane's first call, without main's
	wearers   map[label]int // the lane of the goroutine that has each label, and did not inherit it
	inherited []label       // by a child in the same function
	calls     int           // that have been identified
	guessed   bool          // some lanes are
}

// admit makes new calls ready, in an order that depends as little as possible on how Go has scheduled them.
func (r *run) admit(arrivals []*call) {
	// Calls that look alike stay in order of arrival. Later tries of a schedule go through their other orders.
	shuffles := r.try%2 == 1 && r.try > leastRepeats
	if shuffles {
		rand.Shuffle(len(arrivals), func(i, j int) { arrivals[i], arrivals[j] = arrivals[j], arrivals[i] })
	}
	slices.SortStableFunc(arrivals, func(a, b *call) int {
		order := cmp.Compare(a.site.order, b.site.order)
		if order != 0 || shuffles {
			return order
		}
		return cmp.Compare(r.rank(a.op.Object), r.rank(b.op.Object))
	})
	var profile []goroutine
	for _, c := range arrivals {
		c.object, c.thread = r.object(c.op.Object), r.guessThread(c.site)
		if r.identifies && !r.guessed && !r.strayed && r.calls < mostIdentifiedCalls {
			profile = r.identify(c, profile)
		} else {
			if !r.guessed && c.site.entry != "" {
				r.guessed = true
				r.explorer.journal.noteGuess()
			}
			if c.thread.lane < 0 {
				c.thread.lane = r.newLane(c.site)
			}
			c.lane = c.thread.lane
		}
		c.thread.lane = c.lane
		r.makeReady(c)
	}
}

// rank puts objects in order of first use, and new ones after those. Within an array or a struct, their
// addresses are in the same order in every run.
func (r *run) rank(key any) uint64 {
	if o := r.objects[key]; o != nil {
		return uint64(o.number)
	}
	return 1<<63 | uint64(reflect.ValueOf(key).Pointer())
}

// guessThread prefers the thread that has just run, and then the oldest that could be the caller.
func (r *run) guessThread(at *site) *thread {
	fits := func(t *thread) bool { return t.entry == at.entry && (!t.inCall || at.entry == "") }
	if r.current != nil && fits(r.current.thread) {
		return r.current.thread
	}
	if i := slices.IndexFunc(r.threads, fits); i >= 0 {
		return r.threads[i]
	}
	t := &thread{entry: at.entry, lane: -1}
	r.threads = append(r.threads, t)
	return t
}

func (r *run) newLane(first *site) int {
	if first.entry == "" {
		return mainLane
	}
	r.firsts = append(r.firsts, first)
	return len(r.firsts)
}

// identify has the caller put on a new label, and sees which one that replaces. It takes and returns the
// latest profile, if there is one.
func (r *run) identify(c *call, before []goroutine) (after []goroutine) {
	if before == nil {
		before = r.profile()
	}
	r.calls++
	fresh := r.id + label(r.calls)
	unseen(func() {
		c.gate <- fresh
		c.gate <- fresh // which returns once the first is on
	})
	after = r.profile()

	old := replacedLabel(before, after)
	lane, known := r.wearers[old]
	if known && r.isLane(lane, c.site, old, after) {
		delete(r.wearers, old)
	} else {
		lane = r.newLane(c.site)
	}
	if r.wearers == nil {
		r.wearers = map[label]int{}
	}
	c.lane, r.wearers[fresh] = lane, lane
	return after
}

// isLane tells a lane's goroutine from a child that has inherited its label. If both started in one function,
// a child is one that makes the parent's first call. That cannot be told from a parent that loops, unless
// two have been seen with the label.
func (r *run) isLane(lane int, at *site, worn label, profile []goroutine) bool {
	if lane == mainLane {
		return at.entry == ""
	}
	first := r.firsts[lane-1]
	if at == first && slices.ContainsFunc(profile, func(g goroutine) bool { return g.label == worn && g.site.entry == at.entry }) {
		r.inherited = append(r.inherited, worn)
	}
	return at.entry == first.entry && (at != first || !slices.Contains(r.inherited, worn))
}
