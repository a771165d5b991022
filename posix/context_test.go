package posix_test

import (
	"context"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/posix"
)

// obstacle is a call that blocks until release.
type obstacle struct {
	pass    func(context.Context) error
	release func()
}

var obstacles = map[string]func() obstacle{
	"Mutex": func() obstacle {
		var m posix.Mutex
		m.Lock()
		return obstacle{m.LockContext, m.Unlock}
	},
	"RecursiveMutex": func() obstacle {
		var m posix.RecursiveMutex
		return owned(m.LockContext, m.Unlock)
	},
	"ErrorCheckMutex": func() obstacle {
		var m posix.ErrorCheckMutex
		return owned(m.LockContext, m.Unlock)
	},
	"Monitor": func() obstacle {
		var m posix.Monitor
		return owned(m.EnterContext, m.Exit)
	},
	"reader": func() obstacle {
		var l posix.RWLock
		l.Lock()
		return obstacle{l.RLockContext, l.Unlock}
	},
	"writer": func() obstacle {
		var l posix.RWLock
		l.RLock()
		return obstacle{l.LockContext, l.RUnlock}
	},
	"Semaphore": func() obstacle {
		var s posix.Semaphore
		return obstacle{s.WaitContext, s.Post}
	},
	"Take": func() obstacle {
		var s posix.GeneralSemaphore
		return obstacle{func(ctx context.Context) error { return s.TakeContext(ctx, 2) }, func() { s.TryGive(2) }}
	},
	"Give": func() obstacle {
		s := posix.NewBoundedSemaphore(2, 2, posix.ArrivalOrder)
		return obstacle{func(ctx context.Context) error { return s.GiveContext(ctx, 2) }, func() { s.TryTake(2) }}
	},
	"Event": func() obstacle {
		var e posix.Event
		return obstacle{e.WaitContext, e.Set}
	},
	"Region": func() obstacle {
		var r posix.Region
		open := false
		return obstacle{
			func(ctx context.Context) error {
				return r.WhenContext(ctx, func() bool { return open }, func() { open = false })
			},
			func() { r.When(nil, func() { open = true }) },
		}
	},
}

func owned(lock func(context.Context, posix.Owner) error, unlock func(posix.Owner) error) obstacle {
	holder := posix.NewOwner()
	_ = lock(context.Background(), holder)
	return obstacle{func(ctx context.Context) error { return lock(ctx, posix.NewOwner()) }, func() { _ = unlock(holder) }}
}

func forEachObstacle(t *testing.T, test func(*testing.T, obstacle)) {
	for name, build := range obstacles {
		t.Run(name, func(t *testing.T) { inBubble(t, func(t *testing.T) { test(t, build()) }) })
	}
}

func TestDeadlineEndsWaitOnTime(t *testing.T) {
	forEachObstacle(t, func(t *testing.T, o obstacle) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
		defer cancel()
		start := time.Now()
		err := o.pass(ctx)
		assert.Equal(t, time.Hour, time.Since(start))
		assert.Equal(t, context.DeadlineExceeded, err)
		assert.True(t, os.IsTimeout(err))
	})
}

func TestCancelledWaiterLeavesItsTurnToTheNext(t *testing.T) {
	forEachObstacle(t, func(t *testing.T, o obstacle) {
		first, second, third := blocked(t, o.pass), blocked(t, o.pass), blocked(t, o.pass)
		first.cancel()
		first.returns(context.Canceled)
		third.giveUp()
		second.waits()
		o.release()
		second.returns(nil)
	})
}

func TestDoneContextTakesNothing(t *testing.T) {
	forEachObstacle(t, func(t *testing.T, o obstacle) {
		o.release()
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		require.Same(t, context.Canceled, o.pass(ctx))
		begin(t, o.pass).returns(nil)
	})
}

// The call may go either way, but one that fails must leave what was released.
func TestCancellationRacingReleaseLosesNothing(t *testing.T) {
	for name, build := range obstacles {
		t.Run(name, func(t *testing.T) {
			inBubble(t, func(t *testing.T) {
				for round := range 200 {
					o := build()
					first, second := blocked(t, o.pass), blocked(t, o.pass)
					steps := []func(){first.cancel, o.release}
					steps[round%2]()
					steps[1-round%2]()
					if <-first.result != nil {
						second.returns(nil)
					}
					second.cancel()
				}
			})
		})
	}
}

// Queues are keyed by address, and a goroutine's stack moves.
func TestLocalObjectThatMayWaitIsOnTheHeap(t *testing.T) {
	assert.EqualValues(t, 1, testing.AllocsPerRun(10, func() { new(posix.Mutex).Lock() }))
	assert.EqualValues(t, 1, testing.AllocsPerRun(10, func() { new(posix.RWLock).RLock() }))
}
