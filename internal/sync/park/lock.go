//goposix:portable

package park

import "sync/atomic"

// A holder leaves within a few dozen instructions unless it lost its processor.
const lockSpins = 100

const (
	lockFree      = 0
	lockHeld      = 1
	lockContended = 2 // held, and a thread may be asleep; whoever is woken sets it again
)

// Lock guards a few instructions of the library's own state. It blocks the kernel thread, and
// puts off the holder's signal handlers, which may need the same lock.
type Lock struct{ state atomic.Uint32 }

// Lock takes the lock.
func (l *Lock) Lock() {
	holdSignals()
	if !l.state.CompareAndSwap(lockFree, lockHeld) {
		l.lockSlow()
	}
}

// TryLock takes the lock if it is free.
func (l *Lock) TryLock() bool {
	holdSignals()
	if l.state.CompareAndSwap(lockFree, lockHeld) {
		return true
	}
	releaseSignals()
	return false
}

//go:noinline
func (l *Lock) lockSlow() {
	for range lockSpins {
		Pause()
		if l.state.Load() == lockFree && l.state.CompareAndSwap(lockFree, lockHeld) {
			return
		}
	}
	for l.state.Swap(lockContended) != lockFree {
		FutexWait(&l.state, lockContended, Never)
	}
}

// Unlock releases the lock. One swap both frees it and finds any sleeper, so none is missed.
func (l *Lock) Unlock() {
	if l.state.Swap(lockFree) == lockContended {
		FutexWake(&l.state, 1, false)
	}
	releaseSignals()
}
