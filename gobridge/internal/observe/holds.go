//goposix:portable

package observe

// Acquiring and releasing.

import (
	"unsafe"

	"github.com/goposix/goposix/internal/report/recording"
	"github.com/goposix/goposix/internal/report/snapshot"
)

// How a call takes an object.
const (
	Reading  = 1
	BacksOff = 2 // it is a try, or has a deadline
)

func identity(t *recording.Thread) uint64 { return uint64(uintptr(unsafe.Pointer(t))) }

// Acquired follows a call that got what it asked for, with or without a wait.
//
//go:noinline
func (o *Observer) Acquired(t *recording.Thread, address unsafe.Pointer, kind, how uint32) {
	if t.WaitKind != 0 { // a handler has jumped out of a wait
		o.EndWait(t, false)
	}
	it := o.use(t, address, kind)
	if it.traits.suspect {
		o.checkSharing(t, it)
	}
	site := uint32(0)
	if o.Recording != nil {
		site = o.siteOf(t, it)
		o.count(t, site)
	}
	if kind > recording.Units {
		return
	}
	if t.HoldCount != 0 && o.nest(t, it, uint64(uintptr(address)), how) {
		return
	}
	if how&Reading == 0 {
		me := identity(t)
		it.holder.Store(me)
		if it.traits.writersOvertake && !it.traits.written {
			it.traits.written = true
			o.reconsider(it)
		}
	}
	count := t.HoldCount
	if count >= recording.MaxHolds {
		t.Unlisted++
		return
	}
	h := &t.Holds[count]
	*h = recording.Hold{
		Address: uint64(uintptr(address)), Call: t.Call, Site: site, Reading: how & Reading,
		Generation: it.generation, Depth: 1,
	}
	h.Object = o.indexOf(it)
	if count != 0 {
		h.Under = t.Holds[count-1].Address
	}
	if o.Recording != nil {
		if t.Counted&countedWait == 0 {
			t.LastTick = ticks()
		}
		h.Since = t.LastTick
		h.Waited = o.waitersOf(it).Total.Load()
		h.Waited = waitedFor(h.Waited, h.Since)
	}
	t.HoldCount = count + 1
}

// What has been counted of a thread's current call.
const (
	countedUse  = 1
	countedWait = 2
)

func (o *Observer) count(t *recording.Thread, site uint32) {
	if t.Counted == 0 {
		t.Counted = countedUse
		o.Recording.Sites[site].Uses.Add(1)
	}
}

// nest is for an acquisition by a thread that holds something. It reports whether the thread holds this
// very object.
//
//go:noinline
func (o *Observer) nest(t *recording.Thread, it *object, address uint64, how uint32) bool {
	for i := t.HoldCount; i > 0; i-- {
		h := &t.Holds[i-1]
		held := &o.objects[h.Object]
		switch {
		case o.isStale(t, h):
			drop(t, i-1)
		case h.Address == address:
			h.Depth++
			return true
		case h.Under == address && held.isSemaphore():
			// The first reader takes a semaphore under a lock, and the last posts it under that lock.
			held.traits.signals = true
		}
	}
	if o.ChecksOrder && how&BacksOff == 0 && t.HoldCount != 0 && t.Unlisted == 0 && it.generation != 0 {
		o.noteOrder(t, it, how&Reading)
	}
	return false
}

// isStale reports whether the object is gone, or another thread has released it.
func (o *Observer) isStale(t *recording.Thread, h *recording.Hold) bool {
	it := &o.objects[h.Object]
	if it.generation != h.Generation || it.kind.Load() == 0 {
		return true
	}
	me := identity(t)
	return h.Reading == 0 && it.hasOneHolder() && it.holder.Load() != me
}

func drop(t *recording.Thread, index uint32) {
	count := t.HoldCount - 1
	for i := index; i < count && count < recording.MaxHolds; i++ {
		t.Holds[i] = t.Holds[i+1]
	}
	t.HoldCount = min(count, recording.MaxHolds) // even if a handler has dropped one meanwhile
}

// FailedTry follows a try that found the object taken.
func (o *Observer) FailedTry(t *recording.Thread, address unsafe.Pointer, kind uint32) {
	if o.Recording != nil {
		it := o.use(t, address, kind)
		site := o.siteOf(t, it)
		o.Recording.Sites[site].FailedTries.Add(1)
	}
}

// Releases comes before an unlock or a post, after which the object may be freed.
//
//go:noinline
func (o *Observer) Releases(t *recording.Thread, address unsafe.Pointer, kind uint32) {
	for i := t.HoldCount; i > 0; i-- {
		h := &t.Holds[i-1]
		if h.Address != uint64(uintptr(address)) {
			continue
		}
		if o.isStale(t, h) {
			drop(t, i-1)
			break
		}
		it := &o.objects[h.Object]
		if h.Depth > 1 {
			h.Depth--
			o.wake(t, it)
			return
		}
		if h.Reading == 0 {
			it.holder.Store(0)
		}
		if o.Recording != nil {
			t.LastTick = ticks()
			o.recordHold(t, h, t.LastTick)
		}
		drop(t, i-1)
		if !it.traits.returned {
			it.traits.returned = true
			o.reconsider(it)
		}
		return
	}
	o.releaseUnheld(t, address, kind)
}

// Posts is BeginCall and Releases for sem_post, which may interrupt another call.
func (o *Observer) Posts(t *recording.Thread, semaphore unsafe.Pointer, site uint64, entry *Frame) {
	call := t.Call
	counted := t.Counted
	o.BeginCall(t, site, entry)
	o.Releases(t, semaphore, recording.Semaphore)
	t.Call = call
	t.Counted = counted
}

func (o *Observer) recordHold(t *recording.Thread, h *recording.Hold, now uint64) {
	waiters := o.waitersOf(&o.objects[h.Object])
	site := &o.Recording.Sites[h.Site]
	site.Held.Add(elapsed(h.Since, now))
	total := waiters.Total.Load()
	if kept := int64((waitedFor(total, now) - h.Waited) << countBits); kept > 0 && h.Generation != 0 {
		site.KeptWaiting.Add(uint64(kept) >> (countBits - coarseBits))
	}
	if total&countMask != 0 {
		stamp(&waiters.Wake, t)
	}
	what := h.Site | (recording.SpanHold+h.Reading)<<recording.KindShift
	o.addSpan(t, h.Since, 0, now, 0, what)
}

//go:noinline
func (o *Observer) releaseUnheld(t *recording.Thread, address unsafe.Pointer, kind uint32) {
	it := o.use(t, address, kind)
	switch {
	case t.Unlisted != 0:
		t.Unlisted--
	case it.isSemaphore() || it.holder.Load() != 0:
		it.traits.signals = true
		if o.Recording != nil && o.Recording.Objects[it.record].Signals == 0 {
			o.Recording.Objects[it.record].Signals = 1
		}
	}
	it.holder.Store(0)
	if it.traits.suspect {
		o.checkSharing(t, it)
	}
	o.wake(t, it)
}

// actionOf is how reports describe taking an object.
func actionOf(kind, reading uint32) uint32 {
	switch kind {
	case recording.RWLock:
		if reading != 0 {
			return snapshot.Reads
		}
		return snapshot.Writes
	case recording.SpinLock:
		return snapshot.LocksSpinLock
	case recording.Monitor:
		return snapshot.EntersMonitor
	case recording.Region:
		return snapshot.EntersRegion
	case recording.Semaphore, recording.Units:
		return snapshot.WaitsSemaphore
	case recording.Barrier:
		return snapshot.WaitsBarrier
	case recording.Condition:
		return snapshot.WaitsCondition
	}
	return snapshot.LocksMutex
}
