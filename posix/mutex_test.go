package posix_test

import (
	"context"
	"sync"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/posix"
)

func TestMisusePanicsAndChangesNothing(t *testing.T) {
	var m posix.Mutex
	var c posix.Cond
	var l posix.RWLock
	panicsWith(t, syscall.EPERM, m.Unlock)
	panicsWith(t, syscall.EPERM, func() { c.Wait(&m) })
	assert.True(t, m.TryLock())
	panicsWith(t, syscall.EPERM, l.RUnlock)
	l.RLock()
	panicsWith(t, syscall.EPERM, l.Unlock)
	l.RUnlock()
	assert.True(t, l.TryLock())
	panicsWith(t, syscall.EPERM, l.RUnlock)

	full := posix.NewSemaphore(posix.MaxValue)
	panicsWith(t, syscall.EOVERFLOW, full.Post)
	assert.Equal(t, posix.MaxValue, full.Value())
}

func TestBadArgumentsPanic(t *testing.T) {
	for _, function := range []func(){
		func() { posix.NewSemaphore(-1) },
		func() { posix.NewSemaphore(1 << 32) },
		func() { posix.NewRWLock(1) },
		func() { posix.NewMonitor(-1) },
		func() { posix.NewEvent(2) },
		func() { posix.NewBinarySemaphore(2) },
		func() { posix.NewGeneralSemaphore(0, 2) },
		func() { posix.NewBoundedSemaphore(0, 0, posix.ArrivalOrder) },
		func() { posix.NewBoundedSemaphore(3, 2, posix.ArrivalOrder) },
		func() { new(posix.Event).StartTimer(0, -1) },
	} {
		panicsWith(t, syscall.EINVAL, function)
	}
}

func TestRecursiveMutexCountsLocks(t *testing.T) {
	var m posix.RecursiveMutex
	me, other := posix.NewOwner(), posix.NewOwner()
	require.ErrorIs(t, m.Unlock(me), syscall.EPERM)
	require.NoError(t, m.Lock(me))
	require.NoError(t, m.TryLock(me))
	for range 2 {
		require.ErrorIs(t, m.TryLock(other), syscall.EBUSY)
		require.ErrorIs(t, m.Unlock(other), syscall.EPERM)
		require.NoError(t, m.Unlock(me))
	}
	require.ErrorIs(t, m.Unlock(posix.Owner{}), syscall.EINVAL)
	require.NoError(t, m.TryLock(other))
}

func TestErrorCheckMutexRefusesSecondLock(t *testing.T) {
	var m posix.ErrorCheckMutex
	me := posix.NewOwner()
	require.ErrorIs(t, m.Lock(posix.Owner{}), syscall.EINVAL)
	require.ErrorIs(t, m.TryLock(posix.Owner{}), syscall.EINVAL)
	require.NoError(t, m.Lock(me))
	require.ErrorIs(t, m.Lock(me), syscall.EDEADLK)
	require.ErrorIs(t, m.TryLock(me), syscall.EBUSY)
	panicsWith(t, syscall.EDEADLK, m.Locker(me).Lock)
	require.NoError(t, m.Unlock(me))
	require.ErrorIs(t, m.Unlock(me), syscall.EPERM)
}

// withEachLocker gives the test a way to get one lock as each goroutine uses it.
func withEachLocker(t *testing.T, test func(t *testing.T, locker func() sync.Locker)) {
	var mutex posix.Mutex
	var recursive posix.RecursiveMutex
	var rwlock posix.RWLock
	for name, locker := range map[string]func() sync.Locker{
		"Mutex":          func() sync.Locker { return &mutex },
		"RecursiveMutex": func() sync.Locker { return recursive.Locker(posix.NewOwner()) },
		"reader":         rwlock.RLocker,
	} {
		t.Run(name, func(t *testing.T) { inBubble(t, func(t *testing.T) { test(t, locker) }) })
	}
}

func waitOn(t *testing.T, c *posix.Cond, l sync.Locker) call {
	t.Helper()
	return blocked(t, func(ctx context.Context) error {
		l.Lock()
		defer l.Unlock() // panics unless the wait has locked again
		return c.WaitContext(ctx, l)
	})
}

func TestCondSignalsInArrivalOrder(t *testing.T) {
	withEachLocker(t, func(t *testing.T, locker func() sync.Locker) {
		var c posix.Cond
		c.Signal() // is not remembered
		gone, first, second, third := waitOn(t, &c, locker()), waitOn(t, &c, locker()), waitOn(t, &c, locker()), waitOn(t, &c, locker())
		gone.giveUp()
		c.Signal()
		first.returns(nil)
		second.waits()
		c.Broadcast()
		second.returns(nil)
		third.returns(nil)
	})
}

func TestCancelledCondWaiterLosesNoSignal(t *testing.T) {
	withEachLocker(t, func(t *testing.T, locker func() sync.Locker) {
		var c posix.Cond
		for range 300 {
			first, second := waitOn(t, &c, locker()), waitOn(t, &c, locker())
			first.cancel()
			c.Signal()
			if <-first.result == nil {
				second.giveUp()
			} else {
				second.returns(nil)
			}
		}
	})
}

func TestCancelledCondWaiterWaitsForTheMutex(t *testing.T) {
	inBubble(t, func(t *testing.T) {
		var m posix.Mutex
		var c posix.Cond
		waiter := waitOn(t, &c, &m)
		m.Lock()
		waiter.cancel()
		waiter.waits()
		m.Unlock()
		waiter.returns(context.Canceled)
	})
}

func TestSignalledCondWaiterKeepsItsSignalWhenCancelled(t *testing.T) {
	inBubble(t, func(t *testing.T) {
		var m posix.Mutex
		var c posix.Cond
		waiter := waitOn(t, &c, &m)
		m.Lock()
		c.Broadcast() // moves it to the mutex's queue, still asleep
		waiter.cancel()
		waiter.waits()
		m.Unlock()
		waiter.returns(nil)
	})
}

func TestPanickingUnlockSwallowsNoSignal(t *testing.T) {
	inBubble(t, func(t *testing.T) {
		var m posix.ErrorCheckMutex
		var c posix.Cond
		panicsWith(t, syscall.EPERM, func() { c.Wait(m.Locker(posix.NewOwner())) })
		waiter := waitOn(t, &c, m.Locker(posix.NewOwner()))
		c.Signal()
		waiter.returns(nil)
	})
}

func TestCondCarriesEveryItem(t *testing.T) {
	watch(t)
	const pairs, items, slots = 4, 5000, 2
	var m posix.Mutex
	var may [2]posix.Cond
	count := 0
	inParallel(2*pairs, func(self int) {
		side := self % 2
		for range items {
			m.Lock()
			for count == slots*side {
				may[side].Wait(&m)
			}
			count += 2*side - 1
			may[1-side].Signal()
			m.Unlock()
		}
	})
	assert.Zero(t, count)
}

func TestUncontendedCallsDoNotAllocate(t *testing.T) {
	var (
		mutex     posix.Mutex
		recursive posix.RecursiveMutex
		checked   posix.ErrorCheckMutex
		cond      posix.Cond
		semaphore posix.Semaphore
		general   posix.GeneralSemaphore
		rwlock    posix.RWLock
		monitor   posix.Monitor
		condition posix.Condition
		region    posix.Region
		event     posix.Event
	)
	ctx, me := t.Context(), posix.NewOwner()
	failed := false
	ok := func(errs ...error) {
		for _, err := range errs {
			failed = failed || err != nil
		}
	}
	for name, calls := range map[string]func(){
		"Mutex":            func() { mutex.Lock(); mutex.Unlock(); ok(mutex.LockContext(ctx)); mutex.Unlock() }, //nolint:staticcheck // only the lock counts
		"RecursiveMutex":   func() { ok(recursive.Lock(me), recursive.Unlock(me)) },
		"ErrorCheckMutex":  func() { ok(checked.LockContext(ctx, me), checked.Unlock(me)) },
		"Cond":             func() { cond.Signal(); cond.Broadcast() },
		"Semaphore":        func() { semaphore.Post(); semaphore.Wait(); semaphore.Post(); ok(semaphore.WaitContext(ctx)) },
		"GeneralSemaphore": func() { ok(general.Give(2), general.TakeContext(ctx, 2)) },
		"RWLock":           func() { rwlock.RLock(); rwlock.RUnlock(); ok(rwlock.LockContext(ctx)); rwlock.Unlock() }, //nolint:staticcheck // only the lock counts
		"Monitor":          func() { ok(monitor.Enter(me), monitor.Signal(me, &condition), monitor.Exit(me)) },
		"Region":           func() { region.When(func() bool { return !failed }, func() { ok() }) },
		"Event":            func() { event.Set(); event.Wait() },
	} {
		assert.Zero(t, testing.AllocsPerRun(100, calls), name)
		require.False(t, failed, name)
	}
}
