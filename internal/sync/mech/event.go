//goposix:portable

package mech

import (
	"sync/atomic"
	"syscall"
	"unsafe"

	"github.com/goposix/goposix/internal/sync/park"
)

// How an event is reset.
const (
	AutoReset   = 0 // by the one waiter that it lets through
	ManualReset = 1 // only by Reset
)

const (
	eventSet      = 1
	tokenReleased = 1
	ticked        = syscall.ETIME
)

// Event is a flag to wait for, with a timer that sets it.
//
// No thread runs the timer. Every call first catches up with the clock, and waiters sleep no
// longer than until the next tick. Waiters are woken under the queue's lock, so that one who holds
// it knows that no wake-up is on its way.
type Event struct {
	state atomic.Uint32 // eventSet, and frozen while someone may wait or the timer runs
	Kind  uint32

	// Guarded by the queue's lock.
	due    int64 // monotonic, or zero
	period int64
}

// Init makes an event of zeroed memory.
func (e *Event) Init(kind uint32) Errno {
	if kind > ManualReset {
		return syscall.EINVAL
	}
	e.Kind = kind
	return 0
}

// Set lets one waiter through, or all if the reset is manual.
func (e *Event) Set() {
	if !e.replace(eventSet) {
		q := e.enter()
		e.fire(q)
		e.leave(q)
	}
}

// Reset clears the event. Waiters that a Set has let through stay through.
func (e *Event) Reset() {
	if !e.replace(0) {
		q := e.enter()
		e.state.Store(frozen)
		e.leave(q)
	}
}

func (e *Event) replace(next uint32) bool {
	state := e.state.Load()
	return state&frozen == 0 && e.state.CompareAndSwap(state, next)
}

// StartTimer has the event set after delay nanoseconds, and then every period unless that is zero.
// It replaces any earlier timer.
func (e *Event) StartTimer(delay, period int64) Errno {
	if delay < 0 || period < 0 {
		return syscall.EINVAL
	}
	q := e.enter()
	e.due = later(park.ReadClock(park.Monotonic), delay)
	e.period = period
	e.rouse(q)
	return 0
}

// StopTimer leaves the event as the last tick left it.
func (e *Event) StopTimer() {
	q := e.enter()
	e.due = 0
	e.rouse(q)
}

// rouse has the waiters read the timer again, and unlocks the queue. They keep their places.
func (e *Event) rouse(q park.Queue) {
	for w := q.First(); w != nil; w = q.After(w) {
		w.Wake()
	}
	e.leave(q)
}

func later(time, span int64) int64 {
	if time > 0 && span > park.Never-time {
		return park.Never
	}
	return time + span
}

// Wait returns once the event is set.
func (e *Event) Wait(w *park.Waiter) Errno {
	state := e.state.Load()
	switch {
	case state == eventSet && (e.Kind == ManualReset || e.state.CompareAndSwap(eventSet, 0)):
		return 0
	case state == 0 && w == nil:
		return syscall.EBUSY
	}
	return e.waitSlow(w)
}

//go:noinline
func (e *Event) waitSlow(w *park.Waiter) Errno {
	q := e.enter()
	var result Errno
	switch {
	case e.state.Load()&eventSet != 0:
		if e.Kind == AutoReset {
			e.state.Store(frozen)
		}
	case w == nil:
		result = syscall.EBUSY
	default:
		q.Push(w, false)
		return e.await(q, w)
	}
	e.leave(q)
	return result
}

// await begins with the waiter queued and the queue locked.
func (e *Event) await(q park.Queue, w *park.Waiter) Errno {
	key := q.Key()
	for {
		due := e.due
		q.Leave()
		reason := sleepAtMostUntil(w, due)
		q = park.Enter(key)
		if w.Token == tokenReleased {
			w.State.Store(park.Awake)
			q.Leave() // the event may be gone
			return 0
		}
		if reason == ticked {
			reason = 0
			e.runTimer(q, due) // the clock may lag behind whatever ended the sleep
		}
		e.catchUp(q)
		w.State.Store(park.Awake)
		released := w.Token == tokenReleased
		if released {
			reason = 0
		} else if reason != 0 {
			q.Remove(w)
		}
		if released || reason != 0 {
			e.leave(q)
			return reason
		}
	}
}

// sleepAtMostUntil is Sleep, but returns ticked if due comes first.
func sleepAtMostUntil(w *park.Waiter, due int64) Errno {
	if due == 0 || due == park.Never || expiresBefore(w, due) {
		return w.Sleep()
	}
	clock := w.Clock
	deadline := w.Deadline
	w.Clock = park.Monotonic
	w.Deadline = due
	reason := w.Sleep()
	w.Clock = clock
	w.Deadline = deadline
	if reason == syscall.ETIMEDOUT {
		return ticked
	}
	return reason
}

func expiresBefore(w *park.Waiter, due int64) bool {
	if w.Clock == park.NoDeadline {
		return false
	}
	span := due - park.ReadClock(park.Monotonic)
	if span < 0 {
		span = 0
	}
	return w.Deadline < later(park.ReadClock(w.Clock), span)
}

// enter locks the queue, freezes the state and runs the timer.
//
//go:noinline
func (e *Event) enter() park.Queue {
	q := park.Enter(uintptr(unsafe.Pointer(e)))
	e.state.Or(frozen)
	e.catchUp(q)
	return q
}

func (e *Event) leave(q park.Queue) {
	if e.due == 0 && q.First() == nil {
		e.state.And(^uint32(frozen))
	}
	q.Leave()
}

func (e *Event) catchUp(q park.Queue) {
	if e.due != 0 {
		e.runTimer(q, park.ReadClock(park.Monotonic))
	}
}

func (e *Event) runTimer(q park.Queue, now int64) {
	for e.due != 0 && e.due <= now {
		e.fire(q)
		switch {
		case e.period == 0:
			e.due = 0
		case e.state.Load()&eventSet != 0: // further ticks would change nothing
			e.due = later(now-(now-e.due)%e.period, e.period)
		default:
			e.due = later(e.due, e.period)
		}
	}
}

func (e *Event) fire(q park.Queue) {
	for w := q.Pop(); w != nil; w = q.Pop() {
		w.Token = tokenReleased
		w.Wake()
		if e.Kind == AutoReset {
			return
		}
	}
	e.state.Store(frozen | eventSet)
}
