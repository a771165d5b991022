package posix

import (
	"context"
	"syscall"

	"github.com/goposix/goposix/internal/sync/prim"
)

// Mutex is a [sync.Mutex] whose wait can be cancelled. Any goroutine may unlock it. A waiter that
// newcomers have overtaken for a millisecond is handed the lock.
type Mutex struct{ core prim.Mutex }

// Lock locks m.
func (m *Mutex) Lock() {
	if !m.core.State.CompareAndSwap(0, prim.MutexLocked) {
		m.lockSlow()
	}
}

//go:noinline
func (m *Mutex) lockSlow() { _ = m.wait(forever) }

// TryLock locks m if it is free, and reports whether it was.
func (m *Mutex) TryLock() bool { return m.core.State.Load() == 0 && m.core.TryAcquire() }

// LockContext locks m, unless ctx is done first.
func (m *Mutex) LockContext(ctx context.Context) error {
	if err := ctx.Err(); err != nil || m.core.TryAcquire() {
		return err
	}
	return m.wait(ctx)
}

func (m *Mutex) wait(ctx context.Context) error {
	w := newWaiter(ctx, m)
	return finish(ctx, w, m.core.Acquire(w))
}

// Unlock unlocks m. It panics with EPERM if m is not locked.
func (m *Mutex) Unlock() {
	if !m.core.State.CompareAndSwap(prim.MutexLocked, 0) {
		m.unlockSlow()
	}
}

//go:noinline
func (m *Mutex) unlockSlow() {
	m.mustBeLocked()
	m.core.Release()
}

func (m *Mutex) mustBeLocked() {
	if m.core.State.Load() == 0 {
		panic(misuse("the Mutex is not locked", syscall.EPERM))
	}
}
