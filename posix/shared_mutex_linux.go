package posix

import (
	"context"
	"sync/atomic"
	"syscall"
	"unsafe"

	"github.com/goposix/goposix/internal/sync/park"
	"github.com/goposix/goposix/internal/sync/prim"
	"github.com/goposix/goposix/internal/sync/race"
)

var errNotShared = misuse("the object was not initialised for sharing between processes", syscall.EINVAL)

// SharedMutex has the bytes of a process-shared pthread_mutex_t on libgoposix, which differ from
// glibc's. Any goroutine of the process that locked it may unlock it.
//
// C may initialise it with any type, but a goroutine that locks it twice waits for itself, since
// there is no owner to recognise. Locking one that has a priority protocol fails with ENOTSUP, since
// goroutines have no kernel priority.
type SharedMutex struct {
	_       [0]Mutex // for go vet's copy check
	storage [mutexWords]uint64
}

func (m *SharedMutex) core() *prim.Mutex { return (*prim.Mutex)(unsafe.Pointer(&m.storage)) }

// Init makes m an unlocked mutex.
func (m *SharedMutex) Init() { m.init(prim.MutexShared) }

// InitRobust makes m an unlocked mutex that outlives its holder. If that dies, the next lock
// returns EOWNERDEAD, and its caller holds m. The caller repairs the data and calls
// [SharedMutex.MarkConsistent]; if it just unlocks, every later lock returns ENOTRECOVERABLE.
//
// Go's locks belong to the process, so the end of a goroutine is no death. Each robust mutex that
// is held costs an idle thread, which the kernel watches. Those are reused and never end, and locking
// more than 2,048 at once fails with EAGAIN.
func (m *SharedMutex) InitRobust() { m.init(prim.MutexShared | prim.MutexRobust) }

func (m *SharedMutex) init(kind uint32) {
	*m = SharedMutex{}
	m.core().Init(kind)
}

// Lock locks m.
func (m *SharedMutex) Lock() error { return m.LockContext(forever) }

// TryLock is Lock, but returns EBUSY if m is held.
func (m *SharedMutex) TryLock() error {
	if err := m.usable(); err != nil {
		return err
	}
	return asError(m.lock(nil))
}

// LockContext is Lock, unless ctx is done first.
func (m *SharedMutex) LockContext(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := m.usable(); err != nil {
		return err
	}
	if result := m.lock(nil); result != syscall.EBUSY {
		return asError(result)
	}
	return waitInKernel(ctx, unsafe.Pointer(m), m.lock)
}

// Unlock unlocks m. It returns EPERM unless Go code in this process holds m.
func (m *SharedMutex) Unlock() error {
	holder, err := m.holder(new(prim.Caller))
	if err != nil {
		return err
	}
	race.Release(race.Proxy(unsafe.Pointer(m)))
	result := m.core().Unlock(holder)
	if result == 0 {
		dismiss(holder)
	}
	return asError(result)
}

// MarkConsistent says that the holder has repaired what a dead one left. It returns EINVAL unless
// the holder's lock returned EOWNERDEAD.
func (m *SharedMutex) MarkConsistent() error {
	if _, err := m.holder(new(prim.Caller)); err != nil {
		return err
	}
	return asError(m.core().MarkConsistent())
}

func (m *SharedMutex) usable() error {
	kind := m.core().Kind.Load()
	if kind&prim.MutexShared == 0 || int32(kind) < 0 { // or destroyed
		return errNotShared
	}
	if kind&(prim.MutexInherit|prim.MutexProtect) != 0 {
		return misuse("a priority protocol needs a kernel thread", syscall.ENOTSUP)
	}
	return nil
}

func (m *SharedMutex) robust() bool { return m.core().Kind.Load()&prim.MutexRobust != 0 }

func (m *SharedMutex) lock(w *park.Waiter) (result errno) {
	if !m.robust() {
		result = m.core().Lock(&prim.Caller{Number: m.stranger(), Process: thisProcess}, w)
	} else if keeper, err := borrowKeeper(); err != 0 {
		return err
	} else if result = m.core().Lock(keeper, w); !holds(result) {
		dismiss(keeper)
	}
	if holds(result) {
		race.Acquire(race.Proxy(unsafe.Pointer(m)))
	}
	return result
}

func holds(result errno) bool { return result == 0 || result == syscall.EOWNERDEAD }

var strangers atomic.Uint32

// stranger returns a number that the holder does not have, even if it locks meanwhile.
func (m *SharedMutex) stranger() uint32 {
	if m.core().Kind.Load()&prim.MutexTypeMask == prim.MutexNormal {
		return 1 // nothing compares it
	}
	for {
		if number := strangers.Add(1); number != 0 && number != uint32(m.core().Owner.Load()) {
			return number
		}
	}
}

// holder returns the caller in whose name m was locked: a keeper, or else blank filled in.
func (m *SharedMutex) holder(blank *prim.Caller) (*prim.Caller, error) {
	if err := m.usable(); err != nil {
		return nil, err
	}
	owner := m.core().Owner.Load()
	if uint32(owner>>32) != thisProcess {
		return nil, syscall.EPERM
	}
	if !m.robust() {
		blank.Number, blank.Process = uint32(owner), thisProcess
		return blank, nil
	}
	if keeper := findKeeper(uint32(owner)); keeper != nil {
		return keeper, nil
	}
	return nil, syscall.EPERM
}

// SharedCond has the bytes of a process-shared pthread_cond_t on libgoposix. Unlike a [Cond] it
// may wake a waiter without a signal, and each waiter occupies a kernel thread.
type SharedCond struct {
	core prim.Cond
	_    [48 - unsafe.Sizeof(prim.Cond{})]byte
}

// Init makes c a condition variable without waiters.
func (c *SharedCond) Init() {
	*c = SharedCond{}
	c.core.Init(prim.CondShared)
}

// Wait unlocks m, waits for a signal, and locks m again, which may return a robust mutex's errors.
// It returns EPERM if m is not held.
func (c *SharedCond) Wait(m *SharedMutex) error { return c.WaitContext(forever, m) }

// WaitContext is Wait, unless ctx is done first. The caller holds m again in either case.
func (c *SharedCond) WaitContext(ctx context.Context, m *SharedMutex) error {
	if c.core.Flags&prim.CondShared == 0 {
		return errNotShared
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	holder, err := m.holder(new(prim.Caller))
	if err != nil {
		return err
	}
	w := park.NewWaiter(ctx)
	race.Release(race.Proxy(unsafe.Pointer(m)))
	result := c.core.Wait(m.core(), holder, w)
	race.Acquire(race.Proxy(unsafe.Pointer(m)))
	if result == syscall.ENOTRECOVERABLE {
		dismiss(holder)
	}
	return finish(ctx, w, result)
}

// Signal wakes at least one waiter, if there is any.
func (c *SharedCond) Signal() { c.core.Signal(1) }

// Broadcast wakes all waiters.
func (c *SharedCond) Broadcast() { c.core.Signal(park.All) }
