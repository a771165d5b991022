package posix

import (
	"context"
	"sync/atomic"
	"syscall"
	"unsafe"

	"github.com/goposix/goposix/internal/sync/prim"
	"github.com/goposix/goposix/posix/internal/search"
)

// Mutex is a [sync.Mutex] whose wait can be cancelled. Any goroutine may unlock it. A waiter that
// newcomers have overtaken for a millisecond is handed the lock.
type Mutex struct{ core prim.Mutex }

// Lock and Unlock, here and in RWLock, reach the state by a cast, since atomic.Uint32's methods would
// cost them their inlining. These compile only if the state comes first.
var (
	_ [0]struct{} = [unsafe.Offsetof(Mutex{}.core) + unsafe.Offsetof(prim.Mutex{}.State)]struct{}{}
	_ [0]struct{} = [unsafe.Offsetof(RWLock{}.core) + unsafe.Offsetof(prim.RWLock{}.State)]struct{}{}
)

// Lock locks m.
func (m *Mutex) Lock() {
	if searching() || !atomic.CompareAndSwapUint32((*uint32)(unsafe.Pointer(m)), 0, prim.MutexLocked) {
		m.lockSlow()
	}
}

//go:noinline
func (m *Mutex) lockSlow() {
	if searching() {
		_ = m.LockContext(forever)
	} else {
		_ = m.wait(forever)
	}
}

// TryLock locks m if it is free, and reports whether it was.
func (m *Mutex) TryLock() bool { return either(m, (*Mutex).try, (*Mutex).trySearched) }

func (m *Mutex) try() bool { return m.core.State.Load() == 0 && m.core.TryAcquire() }

func (m *Mutex) trySearched() bool { return performTry(search.Op{Kind: search.Lock, Object: m}, m.try) }

// LockContext locks m, unless ctx is done first.
func (m *Mutex) LockContext(ctx context.Context) error {
	if searching() {
		return perform(ctx, search.Op{Kind: search.Lock, Object: m}, m.lock)
	}
	if err := ctx.Err(); err != nil || m.core.TryAcquire() { // as in lock, to save a call
		return err
	}
	return m.wait(ctx)
}

func (m *Mutex) lock(ctx context.Context) error {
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
	if searching() || !atomic.CompareAndSwapUint32((*uint32)(unsafe.Pointer(m)), prim.MutexLocked, 0) {
		m.unlockSlow()
	}
}

//go:noinline
func (m *Mutex) unlockSlow() {
	if searching() {
		performNow(search.Unlock, m, m.unlock)
	} else {
		m.unlock()
	}
}

func (m *Mutex) unlock() {
	m.mustBeLocked()
	m.core.Release()
}

func (m *Mutex) mustBeLocked() {
	if m.core.State.Load() == 0 {
		panic(misuse("the Mutex is not locked", syscall.EPERM))
	}
}
