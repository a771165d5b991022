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

// A condition variable's flags.
const (
	CondShared    = 1
	CondMonotonic = 2
)

// Cond is a pthread_cond_t.
//
// A private one is a queue. A signal chooses its waiter under the queue's lock, so no later waiter
// can take it, and moves that waiter to the mutex's queue to be woken when the mutex is free.
//
// A shared one is a futex on a count of signals. Its waiters never touch it after they unlock the
// mutex, so it can be destroyed right after a broadcast, and a killed waiter harms nobody.
type Cond struct {
	tickets atomic.Uint64  // shared: signals in the low half, at least the waiters in the high half
	queued  relaxed.Uint32 // private: someone may wait; the mutex orders it for signallers
	Flags   uint32
}

const oneCondWaiter = 1 << 32

// Init makes a condition variable of zeroed memory.
func (c *Cond) Init(flags uint32) {
	c.Flags = flags
	if flags&CondShared != 0 {
		// A slow waiter from this memory's last use must not find the count it remembers.
		c.tickets.Store(uint64(uint32(now())))
	}
}

// Destroy fails if threads of this process wait.
func (c *Cond) Destroy() Errno {
	if c.queued.Load() == 0 {
		return 0
	}
	q := park.Enter(c.key())
	busy := q.First() != nil
	q.Leave()
	if busy {
		return syscall.EBUSY
	}
	return 0
}

// Wait unlocks m, sleeps, and locks m again, even if it then returns ETIMEDOUT or ECANCELED. A
// waiter that returns either has used up no signal.
func (c *Cond) Wait(m *Mutex, caller *Caller, w *park.Waiter) Errno {
	kind := m.Kind.Load()
	if err := m.mayUnlock(caller, kind); err != 0 {
		return err
	}
	m.countWait(kind, waitBegins)
	var reason Errno
	if c.Flags&CondShared != 0 {
		reason = c.sleepShared(m, caller, w)
	} else {
		if kind&mutexFlags == 0 && m.depth == 0 {
			w.Target = unsafe.Pointer(m)
		}
		key := c.Enqueue(w)
		_ = m.Unlock(caller) // checked above
		reason = w.Settle(key, w.Suspend())
		if reason == 0 && w.Cancelled {
			passSignalOn(key)
		}
	}

	w.Unabortable = true
	if w.Token != 0 {
		_ = m.contend(w, w.Token) // an unabortable waiter cannot fail
		m.setOwner(caller, kind)
	} else if err := m.Lock(caller, w); err != 0 {
		return err
	}
	m.countWait(kind, waitEnds)
	return reason
}

// Enqueue begins a wait on a private condition variable, and returns the key to await once the
// caller has unlocked. A signal moves the waiter to the mutex that is its Target, if any.
func (c *Cond) Enqueue(w *park.Waiter) uintptr {
	key := c.key()
	park.Rank(w)
	q := park.Enter(key)
	q.Push(w, false)
	c.queued.Store(1)
	q.Leave()
	return key
}

// passSignalOn has only the address: a condition variable without waiters may be gone.
//
//go:noinline
func passSignalOn(key uintptr) {
	var batch park.Batch
	q := park.Enter(key)
	q.PopInto(&batch, 1)
	q.Leave()
	deliver(&batch)
}

//go:noinline
func (c *Cond) sleepShared(m *Mutex, caller *Caller, w *park.Waiter) Errno {
	signals := park.LowHalf(&c.tickets)
	tickets := c.tickets.Load()
	// Waiters that give up stay counted, so the count must not wrap.
	for tickets>>32 != math.MaxUint32 && !c.tickets.CompareAndSwap(tickets, tickets+oneCondWaiter) {
		tickets = c.tickets.Load()
	}
	_ = m.Unlock(caller) // Wait has checked
	result := syscall.EINTR
	for result == syscall.EINTR {
		result = w.WaitWhile(signals, uint32(tickets), true, false)
	}
	if result == syscall.ECANCELED {
		park.WakeWord(signals, 1, true)
	}
	if park.GaveUp(result) {
		return result
	}
	return 0
}

// Signal wakes up to count waiters: 1, or park.All. It reports whether any may have been waiting.
func (c *Cond) Signal(count int32) bool {
	if c.queued.Load() != 0 {
		return c.signalPrivate(count)
	}
	return c.Flags&CondShared != 0 && c.signalShared(count)
}

//go:noinline
func (c *Cond) signalPrivate(count int32) bool {
	var batch park.Batch
	q := park.Enter(c.key())
	q.PopInto(&batch, count)
	alone := count == 1 && q.First() == nil
	if q.First() == nil {
		c.queued.Store(0)
	}
	q.Leave()
	w := batch.First()
	if w != nil && alone && wakesDirectly(w) {
		w.Wake()
	} else {
		deliver(&batch)
	}
	return w != nil
}

// wakesDirectly reports whether a lone waiter can skip the mutex's queue, which would take three
// more locks. It overtakes nobody, and a goroutine seldom runs before its waker has unlocked.
func wakesDirectly(w *park.Waiter) bool {
	m := (*Mutex)(w.Target)
	if m == nil || w.State.Load() != park.Parked {
		return false
	}
	return m.State.Load()&mutexQueued == 0
}

func deliver(batch *park.Batch) {
	for batch.First() != nil {
		if m := (*Mutex)(batch.First().Target); m != nil {
			m.adopt(batch)
		} else {
			batch.Take().Wake()
		}
	}
}

//go:noinline
func (c *Cond) signalShared(count int32) bool {
	for {
		tickets := c.tickets.Load()
		waiters := tickets >> 32
		if waiters == 0 {
			return false
		}
		if count == park.All {
			waiters = 1
		}
		if c.tickets.CompareAndSwap(tickets, (waiters-1)<<32|uint64(uint32(tickets)+1)) {
			park.WakeWord(park.LowHalf(&c.tickets), count, true)
			return true
		}
	}
}

func (c *Cond) key() uintptr { return uintptr(unsafe.Pointer(c)) }
