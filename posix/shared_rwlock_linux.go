package posix

import (
	"context"
	"syscall"
	"unsafe"

	"github.com/goposix/goposix/internal/sync/park"
	"github.com/goposix/goposix/internal/sync/prim"
	"github.com/goposix/goposix/internal/sync/race"
)

// SharedRWLock has the bytes of a process-shared pthread_rwlock_t on libgoposix, which differ from
// glibc's.
type SharedRWLock struct{ core prim.RWLock }

// Init makes l an unlocked lock. It returns ENOTSUP for [PhaseFair], whose hand-overs a killed
// waiter would block.
func (l *SharedRWLock) Init(policy Policy) error {
	if !policy.valid() {
		return misuse("unknown Policy", syscall.EINVAL)
	}
	if policy == PhaseFair {
		return misuse("processes cannot share a phase-fair lock", syscall.ENOTSUP)
	}
	*l = SharedRWLock{}
	return asError(l.core.Init(uint32(policy), true))
}

// Lock locks l for writing.
func (l *SharedRWLock) Lock() error { return l.lock(forever, prim.RWWriter) }

// TryLock is Lock, but returns EBUSY rather than wait.
func (l *SharedRWLock) TryLock() error { return l.try(prim.RWWriter) }

// LockContext is Lock, unless ctx is done first.
func (l *SharedRWLock) LockContext(ctx context.Context) error { return l.lock(ctx, prim.RWWriter) }

// Unlock undoes Lock. It returns EPERM unless this process holds l for writing.
func (l *SharedRWLock) Unlock() error {
	if l.core.Shared != 0 && l.core.Owner.Load() != writer.Identity(true) {
		return syscall.EPERM
	}
	return l.unlock(prim.RWWriter)
}

// RLock locks l for reading.
func (l *SharedRWLock) RLock() error { return l.lock(forever, prim.RWReader) }

// TryRLock is RLock, but returns EBUSY rather than wait.
func (l *SharedRWLock) TryRLock() error { return l.try(prim.RWReader) }

// RLockContext is RLock, unless ctx is done first.
func (l *SharedRWLock) RLockContext(ctx context.Context) error { return l.lock(ctx, prim.RWReader) }

// RUnlock undoes one RLock. It returns EPERM if no reader holds l.
func (l *SharedRWLock) RUnlock() error { return l.unlock(prim.RWReader) }

// writer is the name under which all goroutines write.
var writer = prim.Caller{Number: 1, Process: thisProcess}

func (l *SharedRWLock) try(role uint32) error {
	if l.core.Shared == 0 {
		return errNotShared
	}
	return asError(l.entered(role, l.core.TryAcquire(role)))
}

func (l *SharedRWLock) lock(ctx context.Context, role uint32) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := l.try(role); err != syscall.EBUSY { //nolint:errorlint // not wrapped
		return err
	}
	return waitInKernel(ctx, unsafe.Add(unsafe.Pointer(l), role&prim.RWWriter), func(w *park.Waiter) errno {
		return l.entered(role, l.core.Acquire(role, w))
	})
}

func (l *SharedRWLock) entered(role uint32, result errno) errno {
	if result == 0 {
		raceLocked(race.Proxy(unsafe.Pointer(l)), role)
		if role == prim.RWWriter {
			l.core.Owner.Store(writer.Identity(true))
		}
	}
	return result
}

func (l *SharedRWLock) unlock(role uint32) error {
	if l.core.Shared == 0 {
		return errNotShared
	}
	if role == prim.RWWriter {
		l.core.Owner.Store(0)
	}
	raceUnlocking(race.Proxy(unsafe.Pointer(l)), role)
	return asError(l.core.Release(role))
}
