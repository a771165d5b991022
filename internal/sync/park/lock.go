//goposix:portable

package park

import (
	"sync/atomic"

	"github.com/goposix/goposix/internal/sync/relaxed"
)

const (
	// A holder leaves within a few dozen instructions unless it lost its processor.
	lockSpins = 100
	// lockRecheck is how long, in nanoseconds, a sleeper trusts that it will be woken. See Unlock.
	lockRecheck = 10_000_000
)

// Lock guards a few instructions of the library's own state. It blocks the kernel thread, and
// puts off the holder's signal handlers, which may need the same lock. Its memory must never be freed.
type Lock struct {
	held   atomic.Uint32
	wanted atomic.Uint32 // may be set with nobody asleep; whoever is woken sets it again
}

// Lock takes the lock.
func (l *Lock) Lock() {
	holdSignals()
	if !l.held.CompareAndSwap(0, 1) {
		l.lockSlow()
	}
}

// TryLock takes the lock if it is free.
func (l *Lock) TryLock() bool {
	holdSignals()
	if l.held.CompareAndSwap(0, 1) {
		return true
	}
	releaseSignals()
	return false
}

//go:noinline
func (l *Lock) lockSlow() {
	for range lockSpins {
		Pause()
		if l.held.Load() == 0 && l.held.CompareAndSwap(0, 1) {
			return
		}
	}
	for l.wanted.Store(1); !l.held.CompareAndSwap(0, 1); l.wanted.Store(1) {
		FutexWait(&l.wanted, 1, ReadClock(Monotonic)+lockRecheck)
	}
}

// Unlock releases the lock without a fence, which would double its cost. So the load may overtake
// the store, and in theory miss a thread that goes to sleep in those few nanoseconds.
func (l *Lock) Unlock() {
	relaxed.Publish(&l.held, 0)
	if l.wanted.Load() != 0 {
		l.wake()
	}
	releaseSignals()
}

//go:noinline
func (l *Lock) wake() {
	l.wanted.Store(0)
	FutexWake(&l.wanted, 1, false)
}
