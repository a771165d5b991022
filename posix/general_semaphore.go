package posix

import (
	"context"
	"syscall"

	"github.com/goposix/goposix/internal/sync/mech"
	"github.com/goposix/goposix/internal/sync/park"
	"github.com/goposix/goposix/posix/internal/search"
)

// Order says whom a [GeneralSemaphore] serves.
type Order int

const (
	// ArrivalOrder is strictly first come, first served: a waiter holds up all behind it.
	ArrivalOrder Order = mech.InArrivalOrder
	// Throughput serves whoever fits, so small requests can starve a large one.
	Throughput Order = mech.ForThroughput
)

// GeneralSemaphore takes and gives any number of units at once, all or nothing. The zero value has
// no units, no limit and [ArrivalOrder].
//
// An amount that is negative or can never fit fails with EINVAL. Without a limit, a Give that
// would pass [MaxValue] fails with EOVERFLOW.
type GeneralSemaphore struct{ core mech.Semaphore }

// NewGeneralSemaphore returns a semaphore without a limit. It panics with EINVAL if an argument is
// out of range.
func NewGeneralSemaphore(value int, order Order) *GeneralSemaphore {
	return newGeneralSemaphore(value, 0, order.kind())
}

// NewBoundedSemaphore returns a semaphore whose Give waits rather than pass limit. It panics with
// EINVAL if an argument is out of range.
func NewBoundedSemaphore(value, limit int, order Order) *GeneralSemaphore {
	if limit == 0 {
		panic(misuse("a semaphore's limit is zero", syscall.EINVAL))
	}
	return newGeneralSemaphore(value, limit, order.kind())
}

// NewBinarySemaphore returns a semaphore in arrival order whose value is 0 or 1. A Give at 1 does
// nothing. It panics with EINVAL for another value.
func NewBinarySemaphore(value int) *GeneralSemaphore {
	return newGeneralSemaphore(value, 1, mech.Binary)
}

func (o Order) kind() uint32 {
	if o != ArrivalOrder && o != Throughput {
		panic(misuse("unknown Order", syscall.EINVAL))
	}
	return uint32(o)
}

func newGeneralSemaphore(value, limit int, kind uint32) *GeneralSemaphore {
	s := new(GeneralSemaphore)
	if err := s.core.Init(units(value), units(limit), kind); err != 0 {
		panic(misuse("a semaphore's value or limit is out of range", err))
	}
	return s
}

// Take removes n units.
func (s *GeneralSemaphore) Take(n int) error { return s.move(forever, mech.Take, n) }

// TryTake is Take if that needs no wait, and reports whether it succeeded.
func (s *GeneralSemaphore) TryTake(n int) bool { return s.try(mech.Take, n) }

// TakeContext is Take, unless ctx is done first.
func (s *GeneralSemaphore) TakeContext(ctx context.Context, n int) error {
	return s.move(ctx, mech.Take, n)
}

// Give adds n units.
func (s *GeneralSemaphore) Give(n int) error { return s.move(forever, mech.Give, n) }

// TryGive is Give if that needs no wait, and reports whether it succeeded.
func (s *GeneralSemaphore) TryGive(n int) bool { return s.try(mech.Give, n) }

// GiveContext is Give, unless ctx is done first.
func (s *GeneralSemaphore) GiveContext(ctx context.Context, n int) error {
	return s.move(ctx, mech.Give, n)
}

// Value returns the number of units, which may have changed by the time it returns.
func (s *GeneralSemaphore) Value() int {
	return either(s, (*GeneralSemaphore).value, (*GeneralSemaphore).valueSearched)
}

func (s *GeneralSemaphore) value() int { return int(s.core.Value()) }

func (s *GeneralSemaphore) valueSearched() (value int) {
	performNow(search.Value, s, func() { value = s.value() })
	return value
}

func (s *GeneralSemaphore) move(ctx context.Context, direction uint32, n int) error {
	move := func(w *park.Waiter) errno { return s.core.Move(direction, units(n), w) }
	if searching() {
		return performAttempt(ctx, s.op(direction, n), move)
	}
	return attempt(ctx, s, move)
}

func (s *GeneralSemaphore) try(direction uint32, n int) bool {
	try := func() bool { return s.core.Move(direction, units(n), nil) == 0 }
	if searching() {
		return performTry(s.op(direction, n), try)
	}
	return try()
}

func (s *GeneralSemaphore) op(direction uint32, n int) search.Op {
	if direction == mech.Give {
		return search.Op{Kind: search.Give, Object: s, Units: n}
	}
	return search.Op{Kind: search.Take, Object: s, Units: n}
}
