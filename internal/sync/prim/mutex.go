//goposix:portable

package prim

import (
	"math"
	"sync/atomic"
	"syscall"
	"unsafe"

	"github.com/goposix/goposix/internal/sync/park"
	"github.com/goposix/goposix/internal/sync/relaxed"
)

// A mutex's kind is one type, any flags, and a priority ceiling. The types are those that glibc's
// static initialisers store.
const (
	MutexNormal     = 0
	MutexRecursive  = 1
	MutexErrorCheck = 2
	MutexAdaptive   = 3
	MutexTypeMask   = 3

	MutexRobust  = 16
	MutexInherit = 32
	MutexProtect = 64
	MutexShared  = 128

	MutexCeilingShift = 8
	MutexCeilingMask  = 0xff << MutexCeilingShift

	// MutexKernelKinds need the Caller's kernel thread.
	MutexKernelKinds = MutexRobust | MutexInherit | MutexProtect

	mutexFlags      = MutexKernelKinds | MutexShared
	mutexValidKinds = MutexTypeMask | mutexFlags | MutexCeilingMask
	mutexDestroyed  = math.MaxUint32
)

// Mutex is a pthread_mutex_t. This file has its rules of ownership; mutex_word.go and
// mutex_kernel.go have the waiting.
type Mutex struct {
	State  atomic.Uint32
	depth  uint32         // locks beyond the first, of a recursive mutex
	Owner  relaxed.Uint64 // a thread finds its own identity here only if it wrote it
	Kind   relaxed.Uint32
	health relaxed.Uint32 // of a robust mutex; any other has its Tag here
	Site   uintptr        // where a C program locked it, for reports; a robust one's way back in its list
	link   relaxed.Uint64 // a robust mutex's RobustLink; any other counts its condition waits here
}

// The count of condition waits has those in progress in its low half, and all that ever began in
// its high half. Only the holder changes it.
const (
	waitBegins = 1<<32 | 1
	waitEnds   = math.MaxUint64
)

func (m *Mutex) countWait(kind uint32, change uint64) {
	if kind&MutexRobust == 0 {
		m.link.Store(m.link.Load() + change)
	}
}

// inUse reports whether the mutex is held, or a condition waiter must take it back. The count is
// read twice because a waiter may come or go while the state is read.
func (m *Mutex) inUse() bool {
	waits := m.link.Load()
	return uint32(waits) != 0 || m.State.Load() != 0 || m.link.Load() != waits
}

// Tag returns a word that reports may use, and that is zero in a new mutex. It returns nil for a robust or
// shared one.
func (m *Mutex) Tag() *relaxed.Uint32 {
	if m.Kind.Load()&(MutexRobust|MutexShared) != 0 {
		return nil
	}
	return &m.health
}

// Init makes an unlocked mutex of zeroed memory.
func (m *Mutex) Init(kind uint32) { m.Kind.Store(kind) }

// Destroy makes later calls fail, until the next Init. As on glibc, a robust mutex is never busy.
func (m *Mutex) Destroy() Errno {
	if m.Kind.Load()&MutexRobust == 0 && m.inUse() {
		return syscall.EBUSY
	}
	m.Kind.Store(mutexDestroyed)
	return 0
}

// Lock takes the mutex. Without a waiter it returns EBUSY rather than wait. EOWNERDEAD, like
// zero, means that the caller holds it.
func (m *Mutex) Lock(c *Caller, w *park.Waiter) Errno {
	kind := m.Kind.Load()
	if kind&^mutexValidKinds != 0 {
		return syscall.EINVAL
	}
	if tracksOwner(kind) && m.heldBy(c, kind) {
		return m.lockAgain(kind, w != nil)
	}
	if kind&MutexKernelKinds != 0 {
		return m.lockForKernelThread(c, kind, w)
	}
	if err := m.lockWord(kind, w); err != 0 {
		return err
	}
	m.setOwner(c, kind)
	return 0
}

func (m *Mutex) lockAgain(kind uint32, waits bool) Errno {
	switch {
	case kind&MutexTypeMask == MutexErrorCheck && waits:
		return syscall.EDEADLK
	case kind&MutexTypeMask == MutexErrorCheck:
		return syscall.EBUSY
	case m.depth == math.MaxUint32-1:
		return syscall.EAGAIN
	}
	m.depth++
	return 0
}

// Unlock releases the mutex. Anyone may unlock a normal or adaptive one, as on glibc.
func (m *Mutex) Unlock(c *Caller) Errno {
	kind := m.Kind.Load()
	if err := m.mayUnlock(c, kind); err != 0 {
		return err
	}
	if m.depth > 0 {
		m.depth--
		return 0
	}
	m.Owner.Store(0)
	if kind&MutexKernelKinds != 0 {
		m.unlockForKernelThread(c, kind)
	} else {
		m.unlockWord(kind)
	}
	return 0
}

func (m *Mutex) mayUnlock(c *Caller, kind uint32) Errno {
	if kind&^mutexValidKinds != 0 {
		return syscall.EINVAL
	}
	if (tracksOwner(kind) || kind&(MutexRobust|MutexInherit) != 0) && !m.heldBy(c, kind) {
		return syscall.EPERM
	}
	return 0
}

func tracksOwner(kind uint32) bool {
	return kind&MutexTypeMask == MutexRecursive || kind&MutexTypeMask == MutexErrorCheck
}

func (m *Mutex) heldBy(c *Caller, kind uint32) bool {
	// A dead owner's identity stays behind, but the kernel clears its thread id.
	if kind&(MutexRobust|MutexInherit) != 0 && m.State.Load()&futexThreadMask != c.KernelThread {
		return false
	}
	identity := c.Identity(kind&MutexShared != 0)
	return m.Owner.Load() == identity
}

func (m *Mutex) setOwner(c *Caller, kind uint32) { m.Owner.Store(c.Identity(kind&MutexShared != 0)) }

func (m *Mutex) key() uintptr { return uintptr(unsafe.Pointer(m)) }
