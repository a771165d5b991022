//goposix:portable

package park

import (
	"math"
	"sync/atomic"
	"syscall"
	"unsafe"

	"github.com/goposix/goposix/internal/sync/relaxed"
)

// Errno is a POSIX error code, or zero.
type Errno = syscall.Errno

// Clock says which clock a deadline is on.
type Clock int32

// The zero Clock means that there is no deadline.
const (
	NoDeadline Clock = iota
	Monotonic
	Realtime
)

// Never is a time that no clock reaches.
const Never = math.MaxInt64

// A waiter's state. Only the waiter leaves Woken.
//
//	Awake   -> Parking, Parked, InKernel   the waiter goes to sleep
//	Parking -> Parked                      its goroutine has stopped
//	Parked  -> Awake                       it gives up; so do Parking and InKernel
//	any     -> Woken                       Wake, which then rouses a sleeper
const (
	Awake    = 0
	Parked   = 1 // its goroutine is suspended
	InKernel = 2 // its kernel thread sleeps on State
	Woken    = 3
	Parking  = 4 // its goroutine is stopping, and needs no call to go on
)

// Waiter is one call that may block. It belongs to the caller, and is all zero but for Host and
// the deadline when the call starts.
type Waiter struct {
	next, previous *Waiter // a ring of the waiters for one key
	nextQueue      *Waiter // in a ring's first waiter: the bucket's next ring

	Key      uintptr        // what it waits for
	Host     unsafe.Pointer // whatever suspends and resumes it
	Target   unsafe.Pointer // for the primitive's own use
	Deadline int64          // nanoseconds on Clock
	Since    int64          // monotonic time from which it counts as passed over, or zero

	State    atomic.Uint32
	Token    uint32 // the waker's message
	Priority int32  // higher goes first
	Clock    Clock

	withdrawable  bool // guarded by the bucket in which it first queued
	PassedOver    bool // it has been woken before, and lost
	Unabortable   bool // ignore the deadline and cancellation
	Cancellable   bool // a POSIX cancellation point
	Cancelled     bool // the thread has been cancelled, and exits after this call
	Interruptible bool // a signal handler may end the wait with EINTR
}

// Await sleeps after a Push under key. It returns zero once woken. Otherwise it returns ETIMEDOUT,
// ECANCELED or EINTR, and the waiter has left the queue without anyone choosing it.
func (w *Waiter) Await(key uintptr) Errno {
	return w.Settle(key, suspend(w))
}

// Suspend is the first half of Await. The hottest callers use the halves, because after a switch of
// goroutines the processor mispredicts the return from every frame.
func (w *Waiter) Suspend() Errno { return suspend(w) }

// Settle is the second half.
func (w *Waiter) Settle(key uintptr, reason Errno) Errno {
	if reason == 0 {
		relaxed.Publish(&w.State, Awake)
	} else if w.Withdraw(key) {
		return reason
	}
	return 0
}

// Sleep blocks until Wake, or until the waiter gives up for the reason returned.
func (w *Waiter) Sleep() Errno {
	reason := suspend(w)
	if reason == 0 {
		relaxed.Publish(&w.State, Awake)
	}
	return reason
}

// Withdraw takes the waiter off its queue. If a waker was first, Withdraw waits for the Wake,
// which still needs the waiter's memory, and returns false.
//
//go:noinline
func (w *Waiter) Withdraw(key uintptr) bool {
	q := Enter(key)
	queued := w.withdrawable
	if queued {
		q.Remove(w)
	}
	q.Leave()
	if !queued {
		w.Unabortable = true
		_ = w.Sleep() // an unabortable sleep cannot fail
		w.Unabortable = false
	}
	return queued
}

// Wake ends the sleep of a waiter that the caller took off its queue. The waiter's memory may be
// gone as soon as the state changes, unless it is Parked.
func (w *Waiter) Wake() {
	switch w.State.Swap(Woken) {
	case Parked:
		resume(w)
	case InKernel:
		FutexWake(&w.State, 1, false)
	}
}

// ExpiresWithin reports whether the deadline comes in less than span nanoseconds.
func (w *Waiter) ExpiresWithin(span int64) bool {
	return w.Clock != NoDeadline && w.Deadline < ReadClock(w.Clock)+span
}

// Batch holds waiters that have left their queue, so that they can be woken outside its lock.
type Batch struct{ first, last *Waiter }

// Add appends a waiter that is in no queue.
func (b *Batch) Add(w *Waiter) {
	w.next = nil
	if b.first == nil {
		b.first = w
	} else {
		b.last.next = w
	}
	b.last = w
}

// First returns the oldest waiter, or nil.
func (b *Batch) First() *Waiter { return b.first }

// Take removes the oldest waiter. There must be one.
func (b *Batch) Take() *Waiter {
	w := b.first
	b.first = w.next
	return w
}

// WakeAll empties the batch.
func (b *Batch) WakeAll() {
	for b.first != nil {
		b.Take().Wake()
	}
}
