//goposix:portable

package prim

import (
	"syscall"
	"unsafe"

	"github.com/goposix/goposix/internal/sync/park"
)

// The state of a robust or priority-inheriting mutex is the kernel's format.
const (
	futexWaiters    = 1 << 31
	futexOwnerDied  = 1 << 30
	futexThreadMask = futexOwnerDied - 1
)

// A robust mutex's health.
const (
	consistent     = 0
	inconsistent   = 1
	notRecoverable = 2
)

// RobustLink is an entry in a RobustList. The lowest bit of a pointer to one says that its mutex
// inherits priority.
type RobustLink struct{ Next unsafe.Pointer }

// RobustList is the kernel's robust_list_head: the mutexes that it marks when the thread dies.
type RobustList struct {
	Head        RobustLink     // a ring
	StateOffset int64          // from a link to its mutex's state
	Pending     unsafe.Pointer // the link of a mutex that is being locked or unlocked
}

// RobustStateOffset equals glibc's, so its threads' lists serve our mutexes.
const RobustStateOffset = -32

func (m *Mutex) robustEntry(kind uint32) unsafe.Pointer {
	if kind&MutexInherit != 0 {
		return unsafe.Add(unsafe.Pointer(&m.link), 1)
	}
	return unsafe.Pointer(&m.link)
}

// As in glibc, the word before a mutex's link points to the previous link. So a mutex can leave the
// list without being looked for, even if mremap has moved it. The head has no such word.
func (link *RobustLink) back() unsafe.Pointer {
	return unsafe.Add(unsafe.Pointer(link), -int(unsafe.Sizeof(*link)))
}

func (l *RobustList) setPrevious(entry unsafe.Pointer, previous *RobustLink) {
	if link := linkAt(entry); link != &l.Head {
		*(*uintptr)(link.back()) = uintptr(unsafe.Pointer(previous))
	}
}

func (l *RobustList) push(entry unsafe.Pointer) {
	link := linkAt(entry)
	link.Next = l.Head.Next
	l.setPrevious(link.Next, link)
	l.setPrevious(entry, &l.Head)
	inProgramOrder()
	l.Head.Next = entry
}

func (l *RobustList) remove(entry unsafe.Pointer) {
	link := linkAt(entry)
	previous := *(**RobustLink)(link.back())
	l.setPrevious(link.Next, previous)
	previous.Next = link.Next
}

func linkAt(entry unsafe.Pointer) *RobustLink {
	return (*RobustLink)(unsafe.Add(entry, -int(uintptr(entry)&1)))
}

// MutexCeiling returns the priority ceiling in a kind.
func MutexCeiling(kind uint32) int32 { return int32(kind & MutexCeilingMask >> MutexCeilingShift) }

//go:noinline
func (m *Mutex) lockForKernelThread(c *Caller, kind uint32, w *park.Waiter) Errno {
	if m.health.Load() == notRecoverable {
		return syscall.ENOTRECOVERABLE
	}
	if kind&MutexProtect != 0 {
		if err := enterCeiling(MutexCeiling(kind), true); err != 0 {
			return err
		}
	}
	result := m.lockListed(c, kind, w)
	if result != 0 && result != syscall.EOWNERDEAD {
		if kind&MutexProtect != 0 {
			leaveCeiling(MutexCeiling(kind))
		}
		return result
	}
	if current := m.Kind.Load(); current != kind {
		moveCeiling(kind, current) // it changed while we waited
		kind = current
	}
	if m.health.Load() == notRecoverable {
		m.unlockForKernelThread(c, kind) // which tells the next waiter
		return syscall.ENOTRECOVERABLE
	}
	if result == syscall.EOWNERDEAD {
		m.health.Store(inconsistent)
		m.depth = 0
	}
	m.setOwner(c, kind)
	return result
}

func moveCeiling(from, to uint32) {
	_ = enterCeiling(MutexCeiling(to), false) // the holder goes on even if it may not be raised
	leaveCeiling(MutexCeiling(from))
}

// lockListed takes the state word so that the kernel finds the mutex whenever the thread dies.
func (m *Mutex) lockListed(c *Caller, kind uint32, w *park.Waiter) Errno {
	if kind&MutexRobust == 0 {
		return m.lockByProtocol(c, kind, w)
	}
	entry := m.robustEntry(kind)
	c.Robust.Pending = entry
	result := m.lockByProtocol(c, kind, w)
	if result == 0 || result == syscall.EOWNERDEAD {
		c.Robust.push(entry)
	}
	inProgramOrder()
	c.Robust.Pending = nil
	return result
}

func (m *Mutex) lockByProtocol(c *Caller, kind uint32, w *park.Waiter) Errno {
	switch {
	case kind&MutexInherit != 0:
		return m.lockInheriting(c, kind, w)
	case kind&MutexRobust != 0:
		return m.lockRobust(c, w)
	}
	return m.lockWord(kind, w)
}

// lockRobust always waits as for a shared word, since that is how the kernel wakes an heir.
func (m *Mutex) lockRobust(c *Caller, w *park.Waiter) Errno {
	var othersMayWait uint32
	for {
		state := m.State.Load()
		switch {
		case state&futexThreadMask == 0:
			if m.State.CompareAndSwap(state, c.KernelThread|state&futexWaiters|othersMayWait) {
				return inheritedFrom(state)
			}
		case w == nil:
			return syscall.EBUSY
		case m.State.CompareAndSwap(state, state|futexWaiters):
			if err := w.WaitWhile(&m.State, state|futexWaiters, true, false); park.GaveUp(err) {
				park.WakeWord(&m.State, 1, true)
				return err
			}
			othersMayWait = futexWaiters
		}
	}
}

func inheritedFrom(state uint32) Errno {
	if state&futexOwnerDied != 0 {
		return syscall.EOWNERDEAD
	}
	return 0
}

func (m *Mutex) lockInheriting(c *Caller, kind uint32, w *park.Waiter) Errno {
	if m.State.CompareAndSwap(0, c.KernelThread) {
		return 0
	}
	if w == nil && m.State.Load()&futexOwnerDied == 0 {
		return syscall.EBUSY
	}
	err := kernelLock(w, &m.State, kind&(MutexShared|MutexRobust) != 0)
	switch {
	case err == 0 && kind&MutexRobust != 0:
		return inheritedFrom(m.State.And(^uint32(futexOwnerDied)))
	case err != 0 && w == nil:
		return syscall.EBUSY
	case err == syscall.EDEADLK || err == syscall.ESRCH:
		return w.Sleep() // a cycle, or an owner that is gone: POSIX wants the deadlock
	}
	return err
}

//go:noinline
func (m *Mutex) unlockForKernelThread(c *Caller, kind uint32) {
	if kind&MutexRobust != 0 {
		if m.health.Load() == inconsistent {
			m.health.Store(notRecoverable)
		}
		entry := m.robustEntry(kind)
		c.Robust.Pending = entry
		inProgramOrder()
		c.Robust.remove(entry)
	}
	switch {
	case kind&MutexInherit != 0:
		if !m.State.CompareAndSwap(c.KernelThread, 0) {
			kernelUnlock(&m.State, kind&(MutexShared|MutexRobust) != 0)
		}
	case kind&MutexRobust != 0:
		if m.State.Swap(0)&futexWaiters != 0 {
			park.WakeWord(&m.State, 1, true)
		}
	default:
		m.unlockWord(kind)
	}
	if kind&MutexRobust != 0 {
		c.Robust.Pending = nil
	}
	if kind&MutexProtect != 0 {
		leaveCeiling(MutexCeiling(kind))
	}
}

// MarkConsistent says that the holder has repaired what a dead owner left.
func (m *Mutex) MarkConsistent() Errno {
	if m.Kind.Load()&MutexRobust == 0 || m.health.Load() != inconsistent {
		return syscall.EINVAL
	}
	m.health.Store(consistent)
	return 0
}

// SetCeiling changes the ceiling of a mutex that has one, and stores the old one in previous. It
// takes the mutex meanwhile, without regard to the ceiling, unless the caller holds it.
func (m *Mutex) SetCeiling(c *Caller, w *park.Waiter, ceiling int32, previous *int32) Errno {
	kind := m.Kind.Load()
	held := m.heldBy(c, kind)
	if !held {
		if err := m.lockWord(kind, w); err != 0 {
			return err
		}
		kind = m.Kind.Load()
	}
	*previous = MutexCeiling(kind)
	changed := kind&^MutexCeilingMask | uint32(ceiling)<<MutexCeilingShift
	m.Kind.Store(changed)
	if held {
		moveCeiling(kind, changed)
	} else {
		m.unlockWord(kind)
	}
	return 0
}
