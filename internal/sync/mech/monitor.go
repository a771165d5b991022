//goposix:portable

package mech

import (
	"math"
	"syscall"
	"unsafe"

	"github.com/goposix/goposix/internal/sync/park"
	"github.com/goposix/goposix/internal/sync/prim"
)

// Errno is a POSIX error code, or zero.
type Errno = park.Errno

// Who has the monitor after a signal.
const (
	SignalAndContinue = 0 // the signaller; the waiter joins the entry queue
	SignalAndWait     = 1 // the waiter, and then the signaller again
	SignalAndExit     = 2 // the waiter; the signaller has left
)

// urgentLane has those who get the monitor before anyone in the entry queue, which is lane 0.
const urgentLane = 1

// Monitor is a re-entrant lock that can pass straight from one thread to another.
type Monitor struct {
	Entry  prim.Mutex // stays locked while the monitor is passed on
	Rule   uint32
	depth  uint32 // entries beyond the first
	urgent bool   // the urgent lane may have waiters
}

// Condition is a queue of one monitor, which guards it.
type Condition struct {
	queued uint32 // someone may wait
}

// Init makes a monitor of zeroed memory.
func (m *Monitor) Init(rule uint32) Errno {
	if rule > SignalAndExit {
		return syscall.EINVAL
	}
	m.Rule = rule
	return 0
}

// HeldBy reports whether the caller is inside.
func (m *Monitor) HeldBy(c *prim.Caller) bool {
	identity := c.Identity(false)
	return m.Entry.Owner.Load() == identity
}

// Enter takes the monitor, or takes it once more.
func (m *Monitor) Enter(c *prim.Caller, w *park.Waiter) Errno {
	switch {
	case m.HeldBy(c):
		if m.depth == math.MaxUint32 {
			return syscall.EAGAIN
		}
		m.depth++
		return 0
	case m.Entry.TryAcquire():
	case w == nil:
		return syscall.EBUSY
	default:
		if err := m.Entry.Acquire(w); err != 0 {
			return err
		}
	}
	m.Entry.Owner.Store(c.Identity(false))
	return 0
}

// Exit undoes one Enter.
func (m *Monitor) Exit(c *prim.Caller) Errno {
	switch {
	case !m.HeldBy(c):
		return syscall.EPERM
	case m.depth > 0:
		m.depth--
	default:
		m.release()
	}
	return 0
}

func (m *Monitor) release() {
	m.Entry.Owner.Store(0)
	if !m.urgent || !m.passToUrgent() {
		m.Entry.Release()
	}
}

//go:noinline
func (m *Monitor) passToUrgent() bool {
	q := m.urgentQueue()
	next := q.Pop()
	m.urgent = q.First() != nil
	q.Leave()
	if next != nil {
		prim.HandOver(next)
	}
	return next != nil
}

func (m *Monitor) urgentQueue() park.Queue {
	return park.Enter(uintptr(unsafe.Pointer(m))).Lane(urgentLane)
}

// Wait leaves the monitor, however often it was entered, until a signal. The lowest priority is
// signalled first. The caller is inside again even after ETIMEDOUT or ECANCELED, and has then used
// up no signal.
//
//go:noinline
func (m *Monitor) Wait(condition *Condition, priority int32, c *prim.Caller, w *park.Waiter) Errno {
	if !m.HeldBy(c) {
		return syscall.EPERM
	}
	if !m.enqueue(condition, priority, w) {
		return syscall.EINVAL
	}
	depth := m.vacate()
	m.release()
	reason := w.Await(condition.key())
	m.resume(depth, c, w)
	return reason
}

// enqueue fails if the condition has another monitor's waiters.
func (m *Monitor) enqueue(condition *Condition, priority int32, w *park.Waiter) bool {
	q := park.Enter(condition.key())
	ours := m.owns(q)
	if ours {
		w.Target = unsafe.Pointer(&m.Entry)
		w.Priority = ^priority // reverses the order, and cannot overflow
		q.Push(w, false)
		condition.queued = 1
	}
	q.Leave()
	return ours
}

func (m *Monitor) owns(q park.Queue) bool {
	first := q.First()
	return first == nil || first.Target == unsafe.Pointer(&m.Entry)
}

// vacate returns the depth for resume.
func (m *Monitor) vacate() uint32 {
	depth := m.depth
	m.depth = 0
	return depth
}

func (m *Monitor) resume(depth uint32, c *prim.Caller, w *park.Waiter) {
	w.Priority = 0
	m.Entry.Reacquire(w)
	m.Entry.Owner.Store(c.Identity(false))
	m.depth = depth
}

// Signal chooses up to count waiters: 1, or park.All. Unless the rule is SignalAndContinue they
// have the monitor next, one after the other.
//
// Under SignalAndExit a nested entry gets EDEADLK: its outer entries would keep the waiter out.
func (m *Monitor) Signal(condition *Condition, count int32, c *prim.Caller, w *park.Waiter) Errno {
	switch {
	case !m.HeldBy(c):
		return syscall.EPERM
	case m.Rule == SignalAndExit && m.depth > 0:
		return syscall.EDEADLK
	case m.Rule == SignalAndWait && condition.queued != 0 && w == nil:
		return syscall.EBUSY
	}
	var chosen park.Batch
	if !m.choose(condition, count, &chosen) {
		return syscall.EINVAL
	}
	switch {
	case m.Rule == SignalAndExit:
		m.exitTo(&chosen)
	case chosen.First() == nil:
	case m.Rule == SignalAndWait:
		m.lendTo(&chosen, c, w)
	default:
		m.Entry.Adopt(&chosen)
	}
	return 0
}

// choose fails if the condition has another monitor's waiters.
func (m *Monitor) choose(condition *Condition, count int32, chosen *park.Batch) bool {
	if condition.queued == 0 {
		return true
	}
	q := park.Enter(condition.key())
	ours := m.owns(q)
	for left := count; ours && left > 0 && q.First() != nil; left-- {
		w := q.Pop()
		w.Priority = 0 // later queues keep the order in which they were chosen
		chosen.Add(w)
	}
	if q.First() == nil {
		condition.queued = 0
	}
	q.Leave()
	return ours
}

func (m *Monitor) exitTo(chosen *park.Batch) {
	if chosen.First() == nil {
		m.release()
	} else {
		m.passTo(chosen, nil)
	}
}

//go:noinline
func (m *Monitor) lendTo(chosen *park.Batch, c *prim.Caller, w *park.Waiter) {
	depth := m.vacate()
	w.Unabortable = true
	m.passTo(chosen, w)
	_ = w.Sleep() // an unabortable sleep cannot fail
	m.resume(depth, c, w)
}

// passTo gives the monitor to the first of the chosen. The others go to the front of the urgent
// lane, and the signaller, if any, to its back.
//
//go:noinline
func (m *Monitor) passTo(chosen *park.Batch, signaller *park.Waiter) {
	next := chosen.Take()
	if chosen.First() != nil || signaller != nil {
		q := m.urgentQueue()
		if chosen.First() != nil {
			q.PopInto(chosen, park.All)
		}
		for chosen.First() != nil {
			q.Adopt(chosen.Take())
		}
		if signaller != nil {
			q.Push(signaller, false)
		}
		m.urgent = true
		q.Leave()
	}
	m.Entry.Owner.Store(0)
	prim.HandOver(next)
}

func (c *Condition) key() uintptr { return uintptr(unsafe.Pointer(c)) }
