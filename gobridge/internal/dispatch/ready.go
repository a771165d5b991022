//goposix:portable

package dispatch

import (
	"sync/atomic"

	"github.com/goposix/goposix/internal/sync/park"
	"github.com/goposix/goposix/internal/sync/relaxed"
)

// Ready is the tasks that can run, and what a waker needs to get them a carrier.
//
// Whenever a task is queued, a carrier is searching or the balancer is awake. A waker queues its task
// and then reads shortTurns and attended. Whoever clears either then looks at the queues, in
// unlockAndNotify. All of these accesses are sequentially consistent, so one sees the other.
type Ready struct {
	// Every hand-off reads these, and few write them.
	common     queue         // tasks from kernel threads, timers and carriers that stand still
	attended   atomic.Uint32 // a waker need call nobody; may be clear although that is so
	limit      uint32        // the number of processors
	processors *Processor

	Running relaxed.Uint32 // leased processors; a hint without the lock

	// The library sets these two.
	FaultsAreHandled relaxed.Uint32 // the program has a handler for a fault on its memory
	Sealed           relaxed.Uint32 // every task is bound, and no more kernel threads can be made

	_ [3]uint32 // to the next cache line

	lock           park.Lock
	lockings       uint64 // for tests, since all else that carriers write in common is under it
	leases         uint32 // how many there have been
	idle           int32  // carriers asleep and not yet called
	calls          int32  // idle carriers that have been called and have not yet answered
	searching      bool   // a carrier watches the queues, or has been called to; may be clear while one does
	balancerAsleep bool   // it has no tick coming; may be set while it runs, which costs a call

	carrierWakeups  atomic.Uint32
	balancerWakeups atomic.Uint32
}

// Push makes a task runnable on its waker's processor, or with nil on any.
func (r *Ready) Push(p *Processor, t *Task) {
	relaxed.PublishPointer(&t.waiter, nil) // queueing is a barrier, which saves endParking one
	if p == nil {
		r.common.push(t)
	} else {
		p.put(t, true)
	}
	r.notify(p)
}

// take returns the next task for a processor, or nil.
func (r *Ready) take(p *Processor) *Task {
	if r.common.length.Load() == 0 {
		return p.take()
	}
	t := r.takeWithCommon(p)
	r.notify(p)
	return t
}

//go:noinline
func (r *Ready) takeWithCommon(p *Processor) *Task {
	length := r.common.length.Load()
	r.common.moveTo(&p.queue, (length+r.limit-1)/r.limit)
	return p.take()
}

// CanYield reports whether another task would run in the place of one on this processor.
func (r *Ready) CanYield(p *Processor) bool {
	return r.common.length.Load() != 0 || p != nil && p.hasTasks()
}

func (r *Ready) notify(p *Processor) {
	if p != nil && p.shortTurns.Load() != 0 {
		return
	}
	if r.attended.Load() == 0 {
		r.lock.Lock()
		r.unlockAndNotify()
	}
}

// hasTasks looks at every queue, or only at those whose turns are not short.
func (r *Ready) hasTasks(evenIfShort bool) bool {
	for p := r.processors; p != nil; p = p.neighbour {
		if (evenIfShort || p.shortTurns.Load() == 0) && p.hasTasks() {
			return true
		}
	}
	return r.common.length.Load() != 0
}

func (r *Ready) mayCall() bool { return r.idle > 0 && r.Running.Load() < r.limit }

func (r *Ready) publishAttended() {
	attended := uint32(0)
	if r.searching || !r.balancerAsleep && !r.mayCall() {
		attended = 1
	}
	if r.attended.Load() != attended {
		r.attended.Store(attended)
	}
}

// unlockAndNotify is the only way to unlock. It leaves someone on the way if a task is queued.
//
//go:noinline
func (r *Ready) unlockAndNotify() {
	r.lockings++
	r.publishAttended()
	switch {
	case r.searching:
		r.lock.Unlock()
	case r.mayCall() && r.hasTasks(false):
		r.unlockAndCallCarrier()
	case r.balancerAsleep && r.hasTasks(true):
		r.balancerAsleep = false
		r.unlockAndWake(&r.balancerWakeups)
	default:
		r.lock.Unlock()
	}
}

func (r *Ready) unlockAndCallCarrier() {
	r.idle--
	r.calls++
	r.searching = true
	r.unlockAndWake(&r.carrierWakeups)
}

func (r *Ready) unlockAndWake(wakeups *atomic.Uint32) {
	r.publishAttended()
	wakeups.Add(1)
	r.lock.Unlock()
	park.FutexWake(wakeups, 1, false)
}

// unlockAndCallBalancer has the balancer look again.
func (r *Ready) unlockAndCallBalancer() {
	r.balancerAsleep = false
	r.balancerWakeups.Add(1)
	r.unlockAndNotify()
	park.FutexWake(&r.balancerWakeups, 1, false)
}

// markShortTurns stops a processor's wakers from calling anybody, and leaves it to the balancer.
func (r *Ready) markShortTurns(p *Processor) {
	r.lock.Lock()
	if p.lease.Load() != 0 {
		p.shortTurns.Store(1)
	}
	if r.balancerAsleep {
		r.unlockAndCallBalancer()
	} else {
		r.unlockAndNotify()
	}
}

// restBalancer lets the balancer do without ticks, if nothing depends on them. It needs the lock.
func (r *Ready) restBalancer() {
	for p := r.processors; p != nil; p = p.neighbour {
		if p.shortTurns.Load() != 0 {
			return
		}
	}
	r.balancerAsleep = !r.hasTasks(true)
}
