package posix

import (
	"context"
	"sync"
	"sync/atomic"
	"syscall"
	"unsafe"

	"github.com/goposix/goposix/internal/sync/prim"
	"github.com/goposix/goposix/internal/sync/race"
	"github.com/goposix/goposix/posix/internal/search"
)

// Policy says who goes first when readers and writers both wait for a lock.
type Policy int

const (
	// PreferReaders lets a reader in whenever no writer holds the lock, so a reader may lock again.
	// Writers can starve.
	PreferReaders Policy = prim.PreferReaders
	// PreferWriters keeps new readers out while a writer waits. Readers can starve.
	PreferWriters Policy = prim.PreferWriters
	// PhaseFair lets in one writer and then all waiting readers, in turn. Nobody starves.
	PhaseFair Policy = prim.PhaseFair
)

func (p Policy) valid() bool { return p == PreferReaders || p == PreferWriters || p == PhaseFair }

// RWLock is a reader-writer lock with a choice of policy. The zero value has [PreferReaders], as
// in glibc; [PhaseFair] is the policy of [sync.RWMutex]. A reader may lock again only under
// [PreferReaders].
//
// Except under [PreferWriters], writers that wait come to the lock one at a time, through a [Mutex].
// So they are not strictly in order, and readers may enter while the next writer wakes up.
type RWLock struct {
	core prim.RWLock
	// Writers that must wait come to the lock one at a time. Waking them all in turn would keep
	// every goroutine runnable, and each hand-over would then cost a switch.
	writers Mutex
}

// NewRWLock returns an unlocked lock. It panics with EINVAL if the policy is unknown.
func NewRWLock(policy Policy) *RWLock {
	l := new(RWLock)
	if !policy.valid() || l.core.Init(uint32(policy), false) != 0 {
		panic(misuse("unknown Policy", syscall.EINVAL))
	}
	return l
}

// Lock locks l for writing.
func (l *RWLock) Lock() {
	if race.Enabled || searching() || !atomic.CompareAndSwapUint32((*uint32)(unsafe.Pointer(l)), 0, prim.RWWriter) {
		l.lockSlow(prim.RWWriter)
	}
}

// TryLock locks l for writing if it is free, and reports whether it was.
func (l *RWLock) TryLock() bool { return l.tryLock(prim.RWWriter) }

// LockContext locks l for writing, unless ctx is done first.
func (l *RWLock) LockContext(ctx context.Context) error { return l.lockContext(ctx, prim.RWWriter) }

// Unlock undoes Lock. It panics with EPERM if no writer holds l.
func (l *RWLock) Unlock() {
	if race.Enabled || searching() || !atomic.CompareAndSwapUint32((*uint32)(unsafe.Pointer(l)), prim.RWWriter, 0) {
		l.unlockSlow(prim.RWWriter)
	}
}

// RLock locks l for reading. It panics with EAGAIN at about four million readers.
func (l *RWLock) RLock() {
	if race.Enabled || searching() || !l.core.QuickRead() {
		l.lockSlow(prim.RWReader)
	}
}

// TryRLock locks l for reading if that needs no wait, and reports whether it did.
func (l *RWLock) TryRLock() bool { return l.tryLock(prim.RWReader) }

// RLockContext locks l for reading, unless ctx is done first.
func (l *RWLock) RLockContext(ctx context.Context) error { return l.lockContext(ctx, prim.RWReader) }

// RUnlock undoes one RLock. It panics with EPERM if no reader holds l.
func (l *RWLock) RUnlock() {
	if race.Enabled || searching() || !l.core.QuickEndRead() {
		l.unlockSlow(prim.RWReader)
	}
}

// RLocker returns l as a reader uses it.
func (l *RWLock) RLocker() sync.Locker { return (*readLocker)(l) }

type readLocker RWLock

func (l *readLocker) Lock()   { (*RWLock)(l).RLock() }
func (l *readLocker) Unlock() { (*RWLock)(l).RUnlock() }

func (l *RWLock) op(role uint32, writing, reading search.Kind) search.Op {
	if role == prim.RWWriter {
		return search.Op{Kind: writing, Object: l}
	}
	return search.Op{Kind: reading, Object: l}
}

func (l *RWLock) tryLock(role uint32) bool {
	if searching() {
		return performTry(l.op(role, search.Lock, search.ReadLock), func() bool { return l.try(role) })
	}
	return l.try(role)
}

func (l *RWLock) try(role uint32) bool {
	if !race.Hidden(func() bool { return l.core.TryAcquire(role) == 0 }) {
		return false
	}
	raceLocked(unsafe.Pointer(l), role)
	return true
}

//go:noinline
func (l *RWLock) lockSlow(role uint32) {
	if searching() {
		must(l.lockContext(forever, role))
	} else if !l.try(role) {
		must(l.wait(forever, role))
	}
}

func (l *RWLock) lockContext(ctx context.Context, role uint32) error {
	if searching() {
		return perform(ctx, l.op(role, search.Lock, search.ReadLock), func(ctx context.Context) error { return l.lock(ctx, role) })
	}
	if err := ctx.Err(); err != nil || l.try(role) { // as in lock, to save a call
		return err
	}
	return l.wait(ctx, role)
}

func (l *RWLock) lock(ctx context.Context, role uint32) error {
	if err := ctx.Err(); err != nil || l.try(role) {
		return err
	}
	return l.wait(ctx, role)
}

func (l *RWLock) wait(ctx context.Context, role uint32) error {
	if role == prim.RWWriter && l.core.Policy != prim.PreferWriters {
		if err := l.writers.lock(ctx); err != nil {
			return err
		}
		defer l.writers.unlock()
	}
	w := newWaiter(ctx, l)
	result := l.core.Acquire(role, w)
	if result == 0 {
		raceLocked(unsafe.Pointer(l), role)
	}
	return finish(ctx, w, result)
}

//go:noinline
func (l *RWLock) unlockSlow(role uint32) {
	if searching() {
		performNow(l.op(role, search.Unlock, search.ReadUnlock).Kind, l, func() { l.unlock(role) })
	} else {
		l.unlock(role)
	}
}

func (l *RWLock) unlock(role uint32) {
	raceUnlocking(unsafe.Pointer(l), role)
	if role == prim.RWReader && race.Hidden(l.core.QuickEndRead) {
		return
	}
	if err := l.core.Release(role); err != 0 {
		panic(misuse("the RWLock is not locked that way", err))
	}
}

// For the race detector, writers release at the second byte of a lock and readers at the third.
const (
	writersReleaseAt = 1
	readersReleaseAt = 2
)

func raceLocked(lock unsafe.Pointer, role uint32) {
	if race.Enabled {
		race.Acquire(unsafe.Add(lock, writersReleaseAt))
		if role == prim.RWWriter {
			race.Acquire(unsafe.Add(lock, readersReleaseAt))
		}
	}
}

func raceUnlocking(lock unsafe.Pointer, role uint32) {
	switch {
	case !race.Enabled:
	case role == prim.RWWriter:
		race.Release(unsafe.Add(lock, writersReleaseAt))
	default:
		race.Release(unsafe.Add(lock, readersReleaseAt))
	}
}
