package posix

import (
	"context"
	"sync"
	"sync/atomic"
	"syscall"

	"github.com/goposix/goposix/internal/sync/park"
	"github.com/goposix/goposix/internal/sync/prim"
	"github.com/goposix/goposix/internal/sync/race"
	"github.com/goposix/goposix/posix/internal/search"
)

// Owner stands for the thread that holds a lock, since goroutines have no identity. It may pass
// from one goroutine to another, but only one may use it at a time. The zero Owner is nobody, and
// a call that is given it fails with EINVAL.
type Owner struct{ number uint64 }

var owners atomic.Uint64

// NewOwner returns an Owner that differs from every other.
func NewOwner() Owner {
	return race.Hidden(func() Owner { return Owner{owners.Add(1)} })
}

func (o Owner) caller() prim.Caller {
	return prim.Caller{Number: uint32(o.number), Epoch: uint32(o.number >> 32)}
}

var errNobody = misuse("the Owner did not come from NewOwner", syscall.EINVAL)

// ownedMutex learns its type at the first lock, so that zero values work.
type ownedMutex struct{ core prim.Mutex }

func (m *ownedMutex) call(kind uint32, o Owner, w *park.Waiter) errno {
	if m.core.Kind.Load() != kind {
		m.core.Init(kind)
	}
	caller := o.caller()
	return m.core.Lock(&caller, w)
}

func (m *ownedMutex) try(kind uint32, o Owner) error {
	if o.number == 0 {
		return errNobody
	}
	if searching() {
		return performCode(search.Op{Kind: search.Lock, Object: m, Try: true}, func() errno { return m.call(kind, o, nil) })
	}
	return asError(m.call(kind, o, nil))
}

func (m *ownedMutex) lock(ctx context.Context, kind uint32, o Owner) error {
	if o.number == 0 {
		return errNobody
	}
	lock := func(w *park.Waiter) errno { return m.call(kind, o, w) }
	if searching() {
		return performAttempt(ctx, search.Op{Kind: search.Lock, Object: m}, lock)
	}
	return attempt(ctx, m, lock)
}

func (m *ownedMutex) unlock(o Owner) error {
	if o.number == 0 {
		return errNobody
	}
	unlock := func() errno {
		if m.core.Kind.Load() == prim.MutexNormal {
			return syscall.EPERM // never locked
		}
		caller := o.caller()
		return m.core.Unlock(&caller)
	}
	if searching() {
		return performCode(search.Op{Kind: search.Unlock, Object: m}, unlock)
	}
	return asError(unlock())
}

type ownedLocker struct {
	mutex *ownedMutex
	kind  uint32
	owner Owner
}

func (l ownedLocker) Lock()   { must(l.mutex.lock(forever, l.kind, l.owner)) }
func (l ownedLocker) Unlock() { must(l.mutex.unlock(l.owner)) }

func must(err error) {
	if err != nil {
		panic(err)
	}
}

// RecursiveMutex is a mutex that its owner may lock again. It is free after as many unlocks.
type RecursiveMutex struct{ owned ownedMutex }

// Lock locks m for o.
func (m *RecursiveMutex) Lock(o Owner) error { return m.LockContext(forever, o) }

// TryLock is Lock, but returns EBUSY if another owner holds m.
func (m *RecursiveMutex) TryLock(o Owner) error { return m.owned.try(prim.MutexRecursive, o) }

// LockContext is Lock, unless ctx is done first.
func (m *RecursiveMutex) LockContext(ctx context.Context, o Owner) error {
	return m.owned.lock(ctx, prim.MutexRecursive, o)
}

// Unlock undoes one Lock. It returns EPERM unless o holds m.
func (m *RecursiveMutex) Unlock(o Owner) error { return m.owned.unlock(o) }

// Locker returns m as o uses it, for a [Cond], whose Wait undoes only one Lock. Its methods panic
// on an error.
func (m *RecursiveMutex) Locker(o Owner) sync.Locker {
	return ownedLocker{&m.owned, prim.MutexRecursive, o}
}

// ErrorCheckMutex is a mutex that reports misuse.
type ErrorCheckMutex struct{ owned ownedMutex }

// Lock locks m for o. It returns EDEADLK if o already holds m.
func (m *ErrorCheckMutex) Lock(o Owner) error { return m.LockContext(forever, o) }

// TryLock is Lock, but returns EBUSY if anyone holds m.
func (m *ErrorCheckMutex) TryLock(o Owner) error { return m.owned.try(prim.MutexErrorCheck, o) }

// LockContext is Lock, unless ctx is done first.
func (m *ErrorCheckMutex) LockContext(ctx context.Context, o Owner) error {
	return m.owned.lock(ctx, prim.MutexErrorCheck, o)
}

// Unlock unlocks m. It returns EPERM unless o holds m.
func (m *ErrorCheckMutex) Unlock(o Owner) error { return m.owned.unlock(o) }

// Locker returns m as o uses it, for a [Cond]. Its methods panic on an error.
func (m *ErrorCheckMutex) Locker(o Owner) sync.Locker {
	return ownedLocker{&m.owned, prim.MutexErrorCheck, o}
}
