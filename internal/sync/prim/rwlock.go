//goposix:portable

package prim

import (
	"sync/atomic"
	"syscall"
	"unsafe"

	"github.com/goposix/goposix/internal/sync/park"
	"github.com/goposix/goposix/internal/sync/relaxed"
)

// Who goes first when readers and writers both wait. The first two are glibc's numbers.
const (
	PreferReaders = 0 // a reader may lock again while a writer waits; writers can starve
	PreferWriters = 2 // readers can starve
	PhaseFair     = 3 // one writer, then all waiting readers, in turn; private locks only
)

// The state of a rwlock.
//
//	bit 0        a writer holds it
//	bit 1        someone may wait, so the last holder must look
//	bits 2-9     writers waiting for a shared lock that prefers them, as many as fit
//	bits 10-31   readers that hold it
const (
	RWWriter         = 1
	rwQueued         = 2
	rwWaitingWriter  = 1 << 2
	RWReader         = 1 << 10
	rwWaitingWriters = RWReader - rwWaitingWriter
	rwReaders        = 1<<32 - RWReader
	rwHolders        = RWWriter | rwReaders
)

// RWLock is a pthread_rwlock_t. This file has the uncontended paths and the shared lock's waiting;
// rwlock_queue.go has the private lock's.
type RWLock struct {
	State  atomic.Uint32
	Shared uint32
	Owner  relaxed.Uint64 // the writer
	Notes  [4]uint64      // for reports
	Policy uint32
}

// Tag is as for a Mutex.
func (l *RWLock) Tag() *relaxed.Uint32 {
	if l.Shared != 0 {
		return nil
	}
	return (*relaxed.Uint32)(unsafe.Pointer(&l.Notes[1]))
}

// Init makes an unlocked rwlock of zeroed memory.
func (l *RWLock) Init(policy uint32, shared bool) Errno {
	if shared && policy == PhaseFair {
		return syscall.ENOTSUP
	}
	l.Policy = policy
	if shared {
		l.Shared = 1
	}
	return 0
}

// Destroy fails if threads wait for a private lock. A held lock can be destroyed, as on glibc, and
// so can any shared one, whose state cannot tell a waiter from one that gave up or was killed.
func (l *RWLock) Destroy() Errno {
	if l.Shared != 0 || l.State.Load()&rwQueued == 0 {
		return 0
	}
	q := park.Enter(l.key())
	reader := q.Lane(readerLane).First()
	writer := q.Lane(writerLane).First()
	q.Leave()
	if reader != nil || writer != nil {
		return syscall.EBUSY
	}
	return 0
}

// obstacles returns the bits of the state that keep a reader or a writer out.
func (l *RWLock) obstacles(role uint32) uint32 {
	switch {
	case role == RWWriter:
		return rwHolders
	case l.Policy == PreferReaders:
		return RWWriter
	case l.Shared != 0:
		return RWWriter | rwWaitingWriters
	}
	return RWWriter | rwQueued
}

// TryAcquire takes the lock for an RWReader or an RWWriter whose identity nobody asks about.
func (l *RWLock) TryAcquire(role uint32) Errno {
	obstacles := l.obstacles(role)
	for {
		state := l.State.Load()
		if state&obstacles != 0 {
			return syscall.EBUSY
		}
		if state&rwReaders == rwReaders {
			return syscall.EAGAIN
		}
		if l.State.CompareAndSwap(state, state+role) {
			return 0
		}
		backOff()
	}
}

// backOff follows a lost race for a word. Two processors that take turns with its cache line do
// less than one of them alone, so the loser lets the winner have a run. The benchmark rwlock needs it.
//
//go:noinline
func backOff() {
	const pauses = 512
	for range pauses {
		park.Pause()
	}
}

// Acquire waits for the lock after TryAcquire has returned EBUSY.
func (l *RWLock) Acquire(role uint32, w *park.Waiter) Errno {
	if l.Shared != 0 {
		return l.contendShared(role, w)
	}
	return l.contend(role, w)
}

// Release undoes TryAcquire or Acquire. It returns EPERM if nobody holds the lock in that role.
func (l *RWLock) Release(role uint32) Errno {
	holders := uint32(rwReaders)
	if role == RWWriter {
		holders = RWWriter
	}
	for {
		state := l.State.Load()
		if state&holders == 0 {
			return syscall.EPERM
		}
		if state&(rwHolders|rwQueued) == role|rwQueued {
			l.releaseSlow(role)
			return 0
		}
		if l.State.CompareAndSwap(state, state-role) {
			return 0
		}
	}
}

// Lock takes the lock for a caller with an identity. Without a waiter it returns EBUSY rather
// than wait.
func (l *RWLock) Lock(role uint32, c *Caller, w *park.Waiter) Errno {
	err := l.TryAcquire(role)
	if err == syscall.EBUSY && w != nil {
		if l.writtenBy(c) {
			return syscall.EDEADLK
		}
		err = l.Acquire(role, w)
	}
	if err == 0 && role == RWWriter {
		l.Owner.Store(c.Identity(l.Shared != 0))
	}
	return err
}

// Unlock undoes Lock in either role.
func (l *RWLock) Unlock(c *Caller) Errno {
	if !l.writtenBy(c) {
		return l.Release(RWReader)
	}
	l.Owner.Store(0)
	return l.Release(RWWriter)
}

func (l *RWLock) writtenBy(c *Caller) bool {
	identity := c.Identity(l.Shared != 0)
	return l.Owner.Load() == identity
}

//go:noinline
func (l *RWLock) releaseSlow(role uint32) {
	if l.Shared != 0 {
		l.leaveShared(role)
	} else {
		l.admit(role)
	}
}

// leaveShared subtracts from the state, and has all waiters look again.
func (l *RWLock) leaveShared(amount uint32) {
	state := l.State.Load()
	for !l.State.CompareAndSwap(state, (state-amount)&^rwQueued) {
		state = l.State.Load()
	}
	if state&rwQueued != 0 {
		park.WakeWord(&l.State, park.All, true)
	}
}

//go:noinline
func (l *RWLock) contendShared(role uint32, w *park.Waiter) Errno {
	obstacles := l.obstacles(role)
	var counted uint32 // this writer's share of rwWaitingWriters
	for {
		state := l.State.Load()
		if state&obstacles == 0 {
			if state&rwReaders == rwReaders {
				return syscall.EAGAIN
			}
			if l.State.CompareAndSwap(state, state+role-counted) {
				return 0
			}
			continue
		}
		share := counted
		if role == RWWriter && l.Policy == PreferWriters && state&rwWaitingWriters != rwWaitingWriters {
			share = rwWaitingWriter
		}
		waiting := (state + share - counted) | rwQueued
		if !l.State.CompareAndSwap(state, waiting) {
			continue
		}
		counted = share
		if err := w.WaitWhile(&l.State, waiting, true, false); park.GaveUp(err) {
			if counted != 0 {
				l.leaveShared(counted)
			}
			return err
		}
	}
}

func (l *RWLock) key() uintptr { return uintptr(unsafe.Pointer(l)) }
