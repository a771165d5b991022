//goposix:portable

package prim

import (
	"syscall"
	"unsafe"

	"github.com/goposix/goposix/internal/sync/park"
	"github.com/goposix/goposix/internal/sync/relaxed"
)

// The state of a mutex that is neither robust nor inherits priority.
//
//	0                  free
//	locked             held; unlocking is one atomic operation
//	locked | queued    held; unlocking must look for a waiter
//
// Waking a waiter clears queued even if more remain. The woken one sets it again, so that only one
// is on its way at a time and the holder's next unlocks are cheap.
const (
	MutexLocked = 1
	mutexQueued = 2
)

// What a woken waiter is told. The first may come with mutexQueued, if others remain.
const (
	tokenRetry   = 4
	tokenGranted = 8
)

// handOverInterval spaces hand-overs out, in nanoseconds. In a long queue everyone is overdue, and
// handing over every time would leave the mutex idle for one wake-up per lock. A kernel thread
// may take far longer than this to wake, so its hand-overs are a StarvationLimit apart.
const handOverInterval = 100_000

// TryAcquire is the uncontended lock of a normal mutex whose owner nobody asks about.
func (m *Mutex) TryAcquire() bool { return m.State.CompareAndSwap(0, MutexLocked) }

// Release is the unlock that goes with TryAcquire and Acquire, for a private mutex.
func (m *Mutex) Release() {
	if !m.State.CompareAndSwap(MutexLocked, 0) {
		m.releaseSlow()
	}
}

// Acquire waits for a private mutex after TryAcquire has failed.
func (m *Mutex) Acquire(w *park.Waiter) Errno { return m.contend(w, 0) }

func (m *Mutex) lockWord(kind uint32, w *park.Waiter) Errno {
	// A private mutex's wait begins with a try of its own.
	if (w == nil || kind&MutexShared != 0) && m.TryAcquire() {
		return 0
	}
	if w == nil {
		return syscall.EBUSY
	}
	if kind&MutexTypeMask == MutexAdaptive && park.SpinWhile(&m.State, MutexLocked) && m.TryAcquire() {
		return 0
	}
	if kind&MutexShared != 0 {
		return m.contendShared(w)
	}
	return m.Acquire(w)
}

func (m *Mutex) unlockWord(kind uint32) {
	if kind&MutexShared == 0 {
		m.Release()
	} else if m.State.Swap(0)&mutexQueued != 0 {
		park.WakeWord(&m.State, 1, true)
	}
}

// contend takes a private mutex. The token is zero, or what the waiter has just been woken with.
//
//go:noinline
func (m *Mutex) contend(w *park.Waiter, token uint32) Errno {
	for token != tokenGranted {
		if m.State.CompareAndSwap(0, MutexLocked|token&mutexQueued) {
			return 0
		}
		if w.Since == 0 {
			w.Since = now()
			park.Rank(w)
		}
		q := park.Enter(m.key())
		if !m.markQueued() {
			q.Leave()
			continue
		}
		q.Push(w, token != 0)
		q.Leave()
		if err := w.Await(m.key()); err != 0 {
			return err
		}
		token = w.Token
	}
	return 0
}

// markQueued makes the holder's unlock look for waiters. It fails if there is no holder.
func (m *Mutex) markQueued() bool {
	for {
		state := m.State.Load()
		if state == 0 {
			return false
		}
		if state&mutexQueued != 0 || m.State.CompareAndSwap(state, state|mutexQueued) {
			return true
		}
	}
}

//go:noinline
func (m *Mutex) releaseSlow() {
	if m.State.Load() == 0 {
		return // glibc lets an unlocked default mutex be unlocked
	}
	q := park.Enter(m.key())
	w := q.Pop()
	if w == nil {
		relaxed.Publish(&m.State, 0)
		q.Leave()
		return
	}
	next := q.First()
	if overdue(w, next) {
		w.Token = tokenGranted
	} else {
		w.Token = retryToken(next != nil)
		relaxed.Publish(&m.State, 0)
	}
	q.Leave()
	w.Wake()
}

func retryToken(othersRemain bool) uint32 {
	if othersRemain {
		return tokenRetry | mutexQueued
	}
	return tokenRetry
}

// overdue reports whether w must be handed the lock. The next waiter is due no sooner, and a while
// later if w is.
func overdue(w, next *park.Waiter) bool {
	if w.Since == 0 {
		return false
	}
	limit := now() - StarvationLimit
	inKernel := w.State.Load() == park.InKernel
	due := w.Since <= limit && (w.PassedOver || !inKernel)
	earliest := w.Since
	if due && inKernel {
		earliest = limit + StarvationLimit
	} else if due {
		earliest = limit + handOverInterval
	}
	if next != nil && next.Since != 0 && next.Since < earliest {
		next.Since = earliest
	}
	return due
}

// adopt moves the batch's leading waiters that want this mutex to its queue. They are asleep, so
// the mutex cannot be freed meanwhile.
func (m *Mutex) adopt(batch *park.Batch) {
	var woken *park.Waiter
	q := park.Enter(m.key())
	if !m.markQueued() {
		woken = batch.Take()
	}
	for batch.First() != nil && batch.First().Target == unsafe.Pointer(m) {
		q.Adopt(batch.Take())
	}
	if woken != nil {
		woken.Token = retryToken(q.First() != nil)
	}
	q.Leave()
	if woken != nil {
		woken.Wake()
	}
}

// contendShared never hands over: the chosen waiter's process could be killed.
//
//go:noinline
func (m *Mutex) contendShared(w *park.Waiter) Errno {
	for m.State.Swap(MutexLocked|mutexQueued) != 0 {
		if err := w.WaitWhile(&m.State, MutexLocked|mutexQueued, true, false); park.GaveUp(err) {
			park.WakeWord(&m.State, 1, true)
			return err
		}
	}
	return 0
}
