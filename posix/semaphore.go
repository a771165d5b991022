package posix

import (
	"context"
	"math"
	"syscall"

	"github.com/goposix/goposix/internal/sync/park"
	"github.com/goposix/goposix/internal/sync/prim"
	"github.com/goposix/goposix/posix/internal/search"
)

// MaxValue is the largest value of any semaphore.
const MaxValue = prim.SemaphoreMax

// units converts a count. One that is out of range stays so.
func units(n int) uint32 { return uint32(min(uint64(n), math.MaxUint32)) }

// Semaphore is a POSIX counting semaphore. The zero value has no units. Newcomers may overtake a
// waiter, but not starve it; [GeneralSemaphore] keeps strict order.
type Semaphore struct{ core prim.Semaphore }

// NewSemaphore returns a semaphore with value units. It panics with EINVAL unless value is from 0
// to [MaxValue].
func NewSemaphore(value int) *Semaphore {
	s := new(Semaphore)
	if s.core.Init(units(value), false) != 0 {
		panic(misuse("a semaphore's value is out of range", syscall.EINVAL))
	}
	return s
}

// Wait takes a unit.
func (s *Semaphore) Wait() {
	if searching() {
		_ = s.WaitContext(forever)
	} else if !s.core.TakeInTurn(nil) {
		w := newWaiter(forever, s)
		_ = s.core.Wait(w) // it cannot give up
		park.Release(w)
	}
}

// TryWait takes a unit if there is one, and reports whether there was.
func (s *Semaphore) TryWait() bool { return either(s, (*Semaphore).try, (*Semaphore).trySearched) }

func (s *Semaphore) try() bool { return s.core.TryWait() }

func (s *Semaphore) trySearched() bool {
	return performTry(search.Op{Kind: search.Take, Object: s}, s.try)
}

// WaitContext takes a unit, unless ctx is done first.
func (s *Semaphore) WaitContext(ctx context.Context) error {
	if searching() {
		return perform(ctx, search.Op{Kind: search.Take, Object: s}, s.take)
	}
	if err := ctx.Err(); err != nil || s.core.TakeInTurn(nil) { // as in take, to save a call
		return err
	}
	return s.wait(ctx)
}

func (s *Semaphore) take(ctx context.Context) error {
	if err := ctx.Err(); err != nil || s.core.TakeInTurn(nil) {
		return err
	}
	return s.wait(ctx)
}

func (s *Semaphore) wait(ctx context.Context) error {
	w := newWaiter(ctx, s)
	return finish(ctx, w, s.core.Wait(w))
}

// Post adds a unit. It panics with EOVERFLOW if the value is [MaxValue].
func (s *Semaphore) Post() {
	if err := either(s, (*Semaphore).post, (*Semaphore).postSearched); err != 0 {
		panic(misuse("the Semaphore is full", err))
	}
}

func (s *Semaphore) post() errno { return s.core.Post() }

func (s *Semaphore) postSearched() (err errno) {
	performNow(search.Give, s, func() { err = s.post() })
	return err
}

// Value returns the number of units, which may have changed by the time it returns.
func (s *Semaphore) Value() int { return either(s, (*Semaphore).value, (*Semaphore).valueSearched) }

func (s *Semaphore) value() int { return int(s.core.Value()) }

func (s *Semaphore) valueSearched() (value int) {
	performNow(search.Value, s, func() { value = s.value() })
	return value
}
