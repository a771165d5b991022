//goposix:portable

package observe

// Lock order. A step is one lock taken while others were held. Steps could deadlock if each wants what
// the next holds, in a cycle, and all of them could be under way at once.

import (
	"github.com/goposix/goposix/internal/report/recording"
	"github.com/goposix/goposix/internal/report/snapshot"
	"github.com/goposix/goposix/internal/sync/relaxed"
)

const (
	maxSteps       = 1 << 16
	maxStepHolds   = 1 << 18
	signatureSlots = 2 * maxSteps

	// Searches may look at this many holds to begin with, and at some more for each new step. That bounds
	// the cost where thousands of locks are nested in every combination.
	firstEffort   = 1 << 24
	effortPerStep = 256
)

// hold is a lock as one step held it or wanted it.
type hold struct {
	object              *object
	address, site       uint64
	generation, reading uint32
	kind                uint32
	room                uint32 // how many threads can hold it at once, but for readers
	step                *step
	next                *hold // of the same object
}

type step struct {
	wanted       hold
	first, count uint32 // its holds
	thread       uint32

	search uint32 // the last that reached it
	before *step  // which wants a lock that this one holds
	via    *hold  // that lock
	queued *step
}

// graph starts afresh when it is full, since most of what fills it is locks that are gone.
type graph struct {
	stepCount, holdCount uint32
	epoch                uint32 // an object's heldIn counts only in its own
	searches             uint32
	spent, earned        uint64
	warned               bool

	signatures [signatureSlots]relaxed.Uint64 // of the steps
	steps      [maxSteps]step
	holds      [maxStepHolds]hold
}

func (g *graph) forget() {
	for i := 0; g.stepCount != 0 && i < signatureSlots; i++ {
		if g.signatures[i].Load() != 0 {
			g.signatures[i].Store(0)
		}
	}
	g.stepCount = 0
	g.holdCount = 0
	g.epoch++
}

// slotOf returns the slot that has a signature, or else an empty one.
func (g *graph) slotOf(signature uint64) *relaxed.Uint64 {
	for i := signature >> 1; ; i++ {
		slot := &g.signatures[i%signatureSlots]
		if found := slot.Load(); found == 0 || found == signature {
			return slot
		}
	}
}

func (o *Observer) noteOrder(t *recording.Thread, wanted *object, reading uint32) {
	g := &o.order
	signature := mix(0, uint64(wanted.generation)<<1|uint64(reading))
	for i := range min(t.HoldCount, recording.MaxHolds) {
		h := &t.Holds[i]
		if h.Generation == 0 { // it may be the lock that guards both orders
			return
		}
		signature = mix(signature, uint64(h.Generation)<<1|uint64(h.Reading))
	}
	signature |= 1
	if g.warned || g.slotOf(signature).Load() != 0 {
		return
	}
	lock()
	if g.stepCount == maxSteps || g.holdCount+recording.MaxHolds > maxStepHolds {
		g.forget()
	}
	added := o.addStep(t, wanted, reading)
	g.slotOf(signature).Store(signature)
	found := o.search(added)
	unlock()
	if found {
		warn(snapshot.LockOrder)
	}
}

func holdOf(it *object, site uint64, reading uint32) hold {
	h := hold{object: it, site: site, generation: it.generation, reading: reading, room: 1}
	h.address = it.address.Load()
	h.kind = it.kind.Load()
	if h.kind == recording.Semaphore {
		h.room = max(it.initial, 1)
	}
	return h
}

func (o *Observer) addStep(t *recording.Thread, wanted *object, reading uint32) *step {
	g := &o.order
	s := &g.steps[g.stepCount]
	g.stepCount++
	g.earned += effortPerStep
	*s = step{wanted: holdOf(wanted, t.Call, reading), first: g.holdCount, thread: t.Number}
	s.count = min(t.HoldCount, recording.MaxHolds)
	for i := range s.count {
		it := &o.objects[t.Holds[i].Object]
		h := &g.holds[g.holdCount]
		g.holdCount++
		*h = holdOf(it, t.Holds[i].Call, t.Holds[i].Reading)
		h.step = s
		h.next = g.holdsOf(it)
		it.heldIn = h
		it.epoch = g.epoch
	}
	return s
}

func (g *graph) holdsOf(it *object) *hold {
	if it.epoch != g.epoch {
		return nil
	}
	return it.heldIn
}

// reconsider follows a change that may let an object be part of a cycle.
//
//go:noinline
func (o *Observer) reconsider(it *object) {
	g := &o.order
	if it.heldIn == nil || !it.isSemaphore() && !it.traits.writersOvertake {
		return
	}
	found := false
	lock()
	for h := g.holdsOf(it); h != nil && !found; h = h.next {
		found = o.search(h.step)
	}
	unlock()
	if found {
		warn(snapshot.LockOrder)
	}
}

// isLock reports whether the object still exists, and only its holder releases it.
func (h *hold) isLock() bool {
	it := h.object
	if it.generation != h.generation || it.kind.Load() == 0 || it.traits.signals {
		return false
	}
	return !it.isSemaphore() || it.initial == 1 && it.traits.returned
}

// blocks reports whether a hold keeps out a thread that wants the same lock.
func (h *hold) blocks(wanted *hold) bool {
	return h.reading == 0 || wanted.reading == 0 || h.object.traits.writersOvertake && h.object.traits.written
}

// isGuard leaves out a semaphore that began at zero and only carries signals.
func (h *hold) isGuard() bool {
	it := h.object
	return it.generation != h.generation || !it.isSemaphore() || it.initial != 0 || it.traits.returned
}

// canJoin reports whether a step can be under way together with last and those before it.
func (g *graph) canJoin(s, last *step) bool {
	for i := range s.count {
		mine := &g.holds[s.first+i]
		holders := uint32(1)
		for other := last; other != nil; other = other.before {
			g.spent += uint64(other.count)
			theirs := g.holdIn(other, mine)
			if theirs != nil && mine.reading&theirs.reading == 0 {
				holders++
			}
		}
		if holders > mine.room && mine.isGuard() {
			return false
		}
	}
	return true
}

// holdIn returns a step's hold of the same lock as another hold, or nil.
func (g *graph) holdIn(s *step, like *hold) *hold {
	for i := range s.count {
		if h := &g.holds[s.first+i]; h.generation == like.generation {
			return h
		}
	}
	return nil
}

// search looks for a cycle through a step, breadth first so that it finds the shortest. It needs the lock.
func (o *Observer) search(start *step) bool {
	g := &o.order
	g.searches++
	start.search = g.searches
	start.before = nil
	start.queued = nil
	last := start
	for s := start; s != nil && !g.warned; s = s.queued {
		if !s.wanted.isLock() {
			continue
		}
		if closing := g.holdIn(start, &s.wanted); closing != nil && closing.blocks(&s.wanted) {
			start.via = closing
			o.describeCycle(s)
			g.warned = true
			return true
		}
		for h := g.holdsOf(s.wanted.object); h != nil && g.spent < firstEffort+g.earned; h = h.next {
			g.spent++
			if next := h.step; next.search != g.searches && h.blocks(&s.wanted) && g.canJoin(next, s) {
				next.search = g.searches
				next.before = s
				next.via = h
				next.queued = nil
				last.queued = next
				last = next
			}
		}
	}
	return false
}

// describeCycle lists each step as the lock that it held and the one that it took, from the last step back.
func (o *Observer) describeCycle(last *step) {
	finding := &o.Findings[snapshot.LockOrder]
	for s := last; s != nil; s = s.before {
		if finding.Count < snapshot.MaxCalls {
			finding.Calls[finding.Count] = s.via.call(s.thread)
			finding.Calls[finding.Count+1] = s.wanted.call(s.thread)
		}
		finding.Count += 2
	}
}

func (h *hold) call(thread uint32) snapshot.Call {
	return snapshot.Call{Object: h.address, Site: h.site, Thread: thread, Action: actionOf(h.kind, h.reading)}
}
