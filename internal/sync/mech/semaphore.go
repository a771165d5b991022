//goposix:portable

package mech

import (
	"math"
	"sync/atomic"
	"syscall"
	"unsafe"

	"github.com/goposix/goposix/internal/sync/park"
	"github.com/goposix/goposix/internal/sync/prim"
)

// The kinds of semaphore.
const (
	InArrivalOrder = 0 // nobody overtakes a waiter
	ForThroughput  = 1 // whoever fits goes on, so a large request can starve
	Binary         = 2 // in arrival order; giving to a full one does nothing
)

// The two directions of a call, which are also the lanes in which they wait.
const (
	Take = 0
	Give = 1
)

// SemaphoreMax is the largest value.
const SemaphoreMax = math.MaxInt32

// frozen in a state says that someone may wait, and that the state changes only under the queue's
// lock.
const frozen = 1 << 31

// Semaphore moves any number of units at once. Whoever changes the value also serves the waiters
// that then fit, so a woken waiter has nothing left to do. A waiter's Token is its amount.
type Semaphore struct {
	state atomic.Uint32 // the value, and frozen
	Limit uint32        // at which givers wait; zero for none
	Kind  uint32
}

// Init makes a semaphore of zeroed memory.
func (s *Semaphore) Init(value, limit, kind uint32) Errno {
	if kind > Binary || limit > SemaphoreMax || kind == Binary && limit > 1 {
		return syscall.EINVAL
	}
	s.Kind = kind
	s.Limit = limit
	if kind == Binary {
		s.Limit = 1
	}
	if value > s.capacity() {
		return syscall.EINVAL
	}
	s.state.Store(value)
	return 0
}

// Value returns the number of units.
func (s *Semaphore) Value() uint32 { return s.state.Load() &^ frozen }

func (s *Semaphore) capacity() uint32 {
	if s.Limit == 0 {
		return SemaphoreMax
	}
	return s.Limit
}

// misfit is what after returns for a call that cannot go on.
const misfit = math.MaxUint32

// after returns the value that a call would leave, or misfit.
func (s *Semaphore) after(value, direction, amount uint32) uint32 {
	switch {
	case direction == Take && amount <= value:
		return value - amount
	case direction == Give && amount <= s.capacity()-value:
		return value + amount
	case direction == Give && s.Kind == Binary:
		return 1
	}
	return misfit
}

// Move takes or gives an amount, all or nothing. It returns EINVAL for one that can never fit, and
// EOVERFLOW if a semaphore without a limit would pass SemaphoreMax.
func (s *Semaphore) Move(direction, amount uint32, w *park.Waiter) Errno {
	return s.MoveAs(direction, amount, prim.TakerOf(w), w)
}

// MoveAs is Move with a note for reports. A waiter must have the same taker as its Target.
func (s *Semaphore) MoveAs(direction, amount uint32, t *prim.Taker, w *park.Waiter) Errno {
	if amount > s.capacity() {
		return syscall.EINVAL
	}
	for state := s.state.Load(); state&frozen == 0; state = s.state.Load() {
		next := s.after(state, direction, amount)
		if next == misfit {
			if w == nil {
				return s.refusal(direction)
			}
			break
		}
		t.Sign()
		if s.state.CompareAndSwap(state, next) {
			return 0
		}
		t.Retract()
	}
	return s.moveSlow(direction, amount, t, w)
}

func (s *Semaphore) refusal(direction uint32) Errno {
	if direction == Give && s.Limit == 0 {
		return syscall.EOVERFLOW
	}
	return syscall.EBUSY
}

//go:noinline
func (s *Semaphore) moveSlow(direction, amount uint32, t *prim.Taker, w *park.Waiter) Errno {
	q := park.Enter(s.key()).Lane(uintptr(direction))
	value := s.freeze()
	next := s.after(value, direction, amount)
	if next != misfit && (amount == 0 || s.Kind == ForThroughput || q.First() == nil) {
		t.Sign()
		s.settle(q, next)
		return 0
	}
	if err := s.refusal(direction); w == nil || err != syscall.EBUSY {
		s.settle(q, value)
		return err
	}
	q.Push(w, false)
	w.Token = amount
	q.Leave()
	reason := w.Await(q.Key())
	if reason != 0 {
		q = park.Enter(s.key())
		s.settle(q, s.freeze()) // others may have waited only for this one
	}
	return reason
}

func (s *Semaphore) freeze() uint32 {
	state := s.state.Load()
	if state&frozen == 0 {
		state = s.state.Or(frozen)
	}
	return state &^ frozen
}

// settle serves the waiters that fit, stores the value that is left, and unlocks the queue.
func (s *Semaphore) settle(q park.Queue, value uint32) {
	takers := q.Lane(Take)
	givers := q.Lane(Give)
	var served park.Batch
	for {
		value = s.serve(takers, Take, value, &served)
		before := value
		value = s.serve(givers, Give, value, &served)
		if value == before {
			break
		}
	}
	if takers.First() != nil || givers.First() != nil {
		value |= frozen
	}
	if s.state.Load() != value {
		s.state.Store(value)
	}
	q.Leave()
	served.WakeAll()
}

func (s *Semaphore) serve(q park.Queue, direction, value uint32, served *park.Batch) uint32 {
	for w := q.First(); w != nil && s.after(value, direction, 1) != misfit; {
		behind := q.After(w)
		if next := s.after(value, direction, w.Token); next != misfit {
			value = next
			prim.TakerOf(w).Sign()
			q.Remove(w)
			served.Add(w)
		} else if s.Kind != ForThroughput {
			break
		}
		w = behind
	}
	return value
}

func (s *Semaphore) key() uintptr { return uintptr(unsafe.Pointer(s)) }
