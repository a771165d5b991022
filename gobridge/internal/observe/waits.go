//goposix:portable

package observe

// Waiting and waking.

import (
	"unsafe"

	"github.com/goposix/goposix/gobridge/internal/request"
	"github.com/goposix/goposix/gobridge/internal/watch"
	"github.com/goposix/goposix/internal/report/recording"
	"github.com/goposix/goposix/internal/sync/park"
)

// Waiters.Total has the number of waiters in its low bits. Above them is the sum of the times at which
// waits ended, less those at which they began, in coarse ticks. One addition keeps both up to date.
const (
	countBits  = 20
	countMask  = 1<<countBits - 1
	coarseBits = 4
)

// waitedFor returns how long all threads have waited for an object so far, in coarse ticks that wrap. Its
// growth during a hold is what that hold has cost the others.
func waitedFor(total, now uint64) uint64 {
	return total>>countBits + (total&countMask)*(now>>coarseBits)
}

func oneWaiter(now uint64) uint64 { return 1 - now>>coarseBits<<countBits }

// elapsed allows for two processors whose clocks differ by a few ticks.
func elapsed(start, end uint64) uint64 { return max(start, end) - start }

func stamp(wake *recording.Wake, waker *recording.Thread) {
	wake.By.Store(uint64(waker.Index))
	wake.At.Store(waker.LastTick)
}

// kindOf returns what a request waits for, or zero if its caller tells of the wait.
func kindOf(op request.Op) uint32 {
	switch op {
	case request.Yield:
		return recording.Yield
	case request.Sleep:
		return recording.Sleep
	case request.MutexLock:
		return recording.Mutex
	case request.CondWait:
		return recording.Condition
	case request.MonitorWait:
		return recording.MonitorCondition
	case request.SemaphoreWait:
		return recording.Semaphore
	case request.Join:
		return recording.Join
	case request.RWLockLock:
		return recording.RWLock
	case request.BarrierWait:
		return recording.Barrier
	case request.OnceWait:
		return recording.Once
	case request.MonitorEnter, request.MonitorSignal:
		return recording.Monitor
	case request.RegionEnter, request.RegionAwait:
		return recording.Region
	case request.SemaphoreTake, request.SemaphoreGive:
		return recording.Units
	case request.EventWait:
		return recording.Event
	case watch.AwaitChild:
		return recording.Child
	}
	return 0
}

// Blocks comes before a request is served, and reports whether EndWait must follow.
//
//go:noinline
func (o *Observer) Blocks(t *recording.Thread, r *request.Request) bool {
	kind := kindOf(r.Op)
	address := r.Object
	if kind == 0 || t.WaitKind == recording.SpinLock {
		return false
	}
	if r.Waiter.Clock != park.NoDeadline && o.FindsMistakes {
		o.checkDeadline(t, r.Waiter.Clock, r.Waiter.Deadline)
	}
	before := t.LastTick
	switch r.Op {
	case request.CondWait:
		o.Releases(t, unsafe.Pointer(r.Mutex), recording.Mutex)
	case request.MonitorWait:
		o.Releases(t, unsafe.Pointer(r.Mutex), recording.Monitor)
	case request.MonitorSignal:
		address = unsafe.Pointer(r.Mutex)
		o.Releases(t, address, kind)
	case request.RegionAwait:
		o.Releases(t, address, kind)
		kind = recording.Guard
		address = unsafe.Add(address, 1) // a wait for a guard is no contention for the region
	}
	if o.Recording != nil {
		o.beginWait(t, address, kind, t.LastTick != before)
	}
	return o.Recording != nil
}

// BeginWait comes before a call of a profiled program blocks or spins. A sleep has no address.
func (o *Observer) BeginWait(t *recording.Thread, address unsafe.Pointer, kind uint32) {
	o.beginWait(t, address, kind, false)
}

// beginWait saves reading the clock if a release has just read it.
//
//go:noinline
func (o *Observer) beginWait(t *recording.Thread, address unsafe.Pointer, kind uint32, justReleased bool) {
	if t.WaitKind != 0 { // a handler waits inside a wait, or has jumped out of one
		o.EndWait(t, false)
	}
	it := o.use(t, address, kind)
	t.WaitFor = o.indexOf(it)
	t.WaitSite = o.siteOf(t, it)
	o.count(t, t.WaitSite)
	if t.Counted&countedWait == 0 {
		t.Counted |= countedWait
		o.Recording.Sites[t.WaitSite].Waits.Add(1)
	}
	if justReleased {
		t.Since = t.LastTick
	} else {
		t.Since = ticks()
	}
	t.WaitKind = kind
	waiter := oneWaiter(t.Since)
	o.waitersOf(it).Total.Add(waiter)
}

// EndWait does not touch the object, which may have been freed.
//
//go:noinline
func (o *Observer) EndWait(t *recording.Thread, woken bool) {
	kind := t.WaitKind
	if kind == 0 {
		return
	}
	t.WaitKind = 0
	now := ticks()
	waiters := o.waitersOf(&o.objects[t.WaitFor])
	waiter := oneWaiter(now)
	if waiters.Total.Load()&countMask != 0 { // or the object was made anew meanwhile
		waiters.Total.Add(-waiter)
	}

	// A lock's waiter may be woken in vain, and it is the last release that lets it in.
	wake := &t.Wake
	if kind < recording.Semaphore || wake.At.Load() < t.Since {
		wake = &waiters.Wake
	}
	wokenAt := wake.At.Load()
	waker := uint32(wake.By.Load())
	if !woken || wokenAt < t.Since || wokenAt > now || kind == recording.Sleep {
		wokenAt = max(now, t.Since)
		waker = 0
	}
	if kind == recording.Yield {
		wokenAt = t.Since
		waker = 0
	}
	blocked := &t.Waiting
	if kind == recording.Sleep {
		blocked = &t.Sleeping
	}
	blocked.Store(blocked.Load() + wokenAt - t.Since)
	o.resume(t, wokenAt, now, waker)
}

// resume ends the span that began at t.Since.
func (o *Observer) resume(t *recording.Thread, wokenAt, now uint64, waker uint32) {
	length := elapsed(t.Since, now)
	site := &o.Recording.Sites[t.WaitSite]
	if t.WaitSite != 0 {
		site.Waited.Add(length)
		for longest := site.Longest.Load(); length > longest && !site.Longest.CompareAndSwap(longest, length); {
			longest = site.Longest.Load()
		}
	}
	ready := elapsed(wokenAt, now)
	t.Ready.Store(t.Ready.Load() + ready)
	o.addSpan(t, t.Since, wokenAt, now, waker, t.WaitSite|recording.SpanWait<<recording.KindShift)
	t.Since = now
	t.LastTick = now
	t.Kernel = kernelThread()
}

// Wakes comes before a call that may end waits on an object that has no holders.
//
//go:noinline
func (o *Observer) Wakes(t *recording.Thread, address unsafe.Pointer) {
	if it := o.lookUp(uint64(uintptr(address))); it != nil {
		o.wake(t, it)
	}
}

func (o *Observer) wake(t *recording.Thread, it *object) {
	if o.Recording == nil {
		return
	}
	if waiters := o.waitersOf(it); waiters.Total.Load()&countMask != 0 {
		t.LastTick = ticks()
		stamp(&waiters.Wake, t)
	}
}

// Resumes tells a goroutine exactly who woke it. Any other thread learns only who last woke its object.
func Resumes(waker, woken *recording.Thread) { stamp(&woken.Wake, waker) }
