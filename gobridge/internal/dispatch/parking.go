//goposix:portable

package dispatch

import (
	"github.com/goposix/goposix/internal/sync/park"
	"github.com/goposix/goposix/internal/sync/relaxed"
)

// A task parks in two steps, since no other carrier may continue its goroutine before that has stopped.
// It announces Parking, and whoever runs next on its carrier commits that to Parked.

// beginParking reports whether the task should stop. If so, endParking must follow.
func (r *Ready) beginParking(t *Task, w *park.Waiter) bool {
	// With the exchange in between, either Interrupt sees the waiter or this sees the flag.
	relaxed.PublishPointer(&t.waiter, w)
	if w.State.CompareAndSwap(park.Awake, park.Parking) && t.interrupted.Load() == 0 {
		return true
	}
	w.State.CompareAndSwap(park.Parking, park.Awake)
	r.endParking(t)
	return false
}

// commitParking follows the stop of a task's goroutine. Without a waiter the task has yielded.
func (r *Ready) commitParking(p *Processor, t *Task, w *park.Waiter) {
	if w == nil || !w.State.CompareAndSwap(park.Parking, park.Parked) {
		p.put(t, false)
		r.notify(p)
	}
}

// endParking returns when no Interrupt can still touch the waiter.
func (r *Ready) endParking(t *Task) {
	if t.waiter.Load() != nil {
		t.waiter.Store(nil)
	}
	if t.interrupted.Load() != 0 {
		r.lock.Lock()
		r.unlockAndNotify()
	}
}

// rouse ends a wait that nobody has woken, and reports whether the caller must queue its task.
func rouse(w *park.Waiter) bool {
	return !w.State.CompareAndSwap(park.Parking, park.Awake) && w.State.CompareAndSwap(park.Parked, park.Awake)
}

// Interrupt makes the task handle its signals and cancellation in its present or next wait.
func (r *Ready) Interrupt(t *Task) {
	r.lock.Lock()
	t.interrupted.Store(1)
	if w := t.waiter.Load(); w != nil && rouse(w) {
		r.common.push(t)
	}
	r.unlockAndNotify()
}

// takeInterrupt clears the flag under the lock, so that an Interrupt under way rouses no later wait.
func (r *Ready) takeInterrupt(t *Task) bool {
	if t.interrupted.Load() == 0 {
		return false
	}
	r.lock.Lock()
	t.interrupted.Store(0)
	r.unlockAndNotify()
	return true
}
