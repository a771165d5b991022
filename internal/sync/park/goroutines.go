package park

import (
	"context"
	"sync"
	"syscall"
	"time"
	"unsafe"

	"github.com/goposix/goposix/internal/sync/race"
	"github.com/goposix/goposix/internal/sync/relaxed"
)

// goroutines is the Scheduler of a Go program. Its methods take a pointer, which saves a wrapper:
// after a switch of goroutines the processor mispredicts the return from every frame.
type goroutines struct{}

// A sleeper that cannot give up sleeps on its bed, and any other on a new channel. It keeps no
// channel, since one that is made in a testing/synctest bubble must not leave it.
type sleeper struct {
	waiter Waiter
	ctx    context.Context
	bed    sync.Cond
	wake   chan struct{}

	delegate Scheduler // does the sleeping instead, if it is set
}

var sleepers = sync.Pool{New: func() any {
	s := new(sleeper)
	s.bed.L = (*bedtime)(s)
	return s
}}

func sleeperOf(w *Waiter) *sleeper { return (*sleeper)(w.Host) }

// NewWaiter returns a waiter for one call by a goroutine. It gives up, with ECANCELED, when ctx
// is done.
func NewWaiter(ctx context.Context) *Waiter {
	s := sleepers.Get().(*sleeper)
	s.ctx, s.waiter.Host = ctx, unsafe.Pointer(s)
	return &s.waiter
}

// Delegate leaves the sleeps of a waiter from NewWaiter to another Scheduler, until its Release.
// AwaitForever ignores it.
func Delegate(w *Waiter, to Scheduler) { sleeperOf(w).delegate = to }

// Release recycles a waiter from NewWaiter after its call.
func Release(w *Waiter) {
	s := sleeperOf(w)
	s.ctx, s.waiter, s.delegate = nil, Waiter{}, nil
	sleepers.Put(s)
}

// bedtime is a bed's Locker. Wait calls Unlock at the moment from which no Signal is lost.
type bedtime sleeper

func (s *bedtime) Unlock() {
	if !s.waiter.State.CompareAndSwap(Awake, Parked) {
		s.bed.Signal()
	}
}

func (s *bedtime) Lock() { race.Acquire(unsafe.Pointer(s)) }

// AwaitForever is Await for a waiter from NewWaiter that cannot give up.
func (w *Waiter) AwaitForever() {
	sleeperOf(w).bed.Wait()
	relaxed.Publish(&w.State, Awake)
}

func (*goroutines) Suspend(w *Waiter) Errno {
	if w.State.Load() == Woken {
		return 0
	}
	s := sleeperOf(w)
	if s.delegate != nil {
		return s.delegate.Suspend(w)
	}
	if w.Unabortable || w.Clock == NoDeadline && s.ctx.Done() == nil {
		s.bed.Wait()
		return 0
	}
	s.wake = make(chan struct{}, 1)
	defer func() { s.wake = nil }()
	if !w.State.CompareAndSwap(Awake, Parked) {
		return 0
	}
	reason := s.sleepImpatiently()
	if reason == 0 || w.State.CompareAndSwap(Parked, Awake) {
		return reason
	}
	<-s.wake
	return 0
}

func (s *sleeper) sleepImpatiently() Errno {
	var expired <-chan time.Time
	if w := &s.waiter; w.Clock != NoDeadline {
		now := ReadClock(w.Clock)
		timer := time.NewTimer(time.Duration(max(w.Deadline, now) - now))
		defer timer.Stop()
		expired = timer.C
	}
	select {
	case <-s.wake:
		return 0
	case <-expired:
		return syscall.ETIMEDOUT
	case <-s.ctx.Done():
		return syscall.ECANCELED
	}
}

func (*goroutines) Resume(w *Waiter) {
	if s := sleeperOf(w); s.delegate != nil {
		s.delegate.Resume(w)
	} else if s.wake != nil {
		s.wake <- struct{}{}
	} else {
		race.Release(unsafe.Pointer(s))
		s.bed.Signal()
	}
}
