//goposix:portable

package dispatch

import (
	"sync/atomic"
	"unsafe"

	"github.com/goposix/goposix/internal/sync/park"
	"github.com/goposix/goposix/internal/sync/relaxed"
)

// Task is the scheduler's part of a C thread. Its memory is reused but never unmapped.
type Task struct {
	next         *Task
	Runner       unsafe.Pointer // its goroutine; nil until it first runs
	waiter       *park.Waiter   // what it is parked on, if that may be interrupted
	KernelThread relaxed.Uint32 // where it last ran
	interrupted  relaxed.Uint32 // may be set with nothing to attend to

	// Between Hooks.Attend and the thread.
	Attending bool  // it is resumed in the middle of its wait
	Verdict   int32 // the error with which that wait must end, or zero
}

// Ready is the queue of tasks that can run, and what a waker needs to get them a carrier.
//
// Whenever the queue is not empty, a carrier is searching or sysmon is awake.
type Ready struct {
	lock        park.Lock
	Length      relaxed.Uint32 // may be read without the lock, as a hint
	first, last *Task

	Running relaxed.Uint32 // carriers with a task, less those written off as stalled; also a hint
	limit   uint32         // how many should run at once
	idle    int32          // carriers asleep and not yet called
	calls   int32          // idle carriers that have been called and have not yet answered

	searching    bool // a carrier watches the queue, or has been called to
	shortSlices  bool // a carrier changes tasks so often that a second would only get in its way
	sysmonAsleep bool

	favoured bool  // the first task has jumped the queue
	favours  int32 // how many more may before one that has not gets a turn

	carrierBell atomic.Uint32
	sysmonBell  atomic.Uint32
}

// favoursInARow bounds the unfairness. Favours are given only while slices are short, so each task
// in the queue delays those behind it by at most this many microseconds.
const favoursInARow = 16

// Push makes a task runnable.
func (r *Ready) Push(t *Task) {
	r.lock.Lock()
	if r.shortSlices && r.first != nil && !r.favoured && r.favours > 0 {
		r.favour(t)
	} else {
		r.append(t)
	}
	r.unlockAttended()
}

// Interrupt makes the task attend to its signals and cancellation in its present or next wait.
func (r *Ready) Interrupt(t *Task) {
	r.lock.Lock()
	t.interrupted.Store(1)
	if t.waiter != nil && t.waiter.State.CompareAndSwap(park.Parked, park.Awake) {
		r.append(t)
	}
	r.unlockAttended()
}

// favour puts first the first task that the running one wakes, since it is the likeliest to find
// work. Those woken after it often find that it has left them none.
func (r *Ready) favour(t *Task) {
	t.next = r.first
	r.first = t
	r.favoured = true
	r.favours--
	r.lengthen(1)
}

func (r *Ready) pop() *Task {
	t := r.first
	r.first = t.next
	t.waiter = nil
	r.lengthen(-1)
	if !r.favoured {
		r.favours = favoursInARow
	}
	r.favoured = false
	return t
}

func (r *Ready) append(t *Task) {
	t.next = nil
	if r.first == nil {
		r.first = t
	} else {
		r.last.next = t
	}
	r.last = t
	r.lengthen(1)
}

func (r *Ready) lengthen(change int32) {
	length := r.Length.Load()
	r.Length.Store(length + uint32(change))
}

// unlockAttended unlocks the queue, with someone on the way if it holds a task.
func (r *Ready) unlockAttended() {
	switch {
	case r.first == nil || r.searching || r.shortSlices:
		r.lock.Unlock()
	case r.Running.Load() < r.limit && r.idle > 0:
		r.idle--
		r.calls++
		r.searching = true
		r.unlockAndRing(&r.carrierBell)
	case r.sysmonAsleep:
		r.sysmonAsleep = false
		r.unlockAndRing(&r.sysmonBell)
	default:
		r.lock.Unlock()
	}
}

//go:noinline
func (r *Ready) unlockAndRing(bell *atomic.Uint32) {
	bell.Add(1)
	r.lock.Unlock()
	park.FutexWake(bell, 1, false)
}
