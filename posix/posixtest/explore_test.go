package posixtest_test

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/goposix/goposix/posix"
	"github.com/goposix/goposix/posix/posixtest"
)

func all(functions ...func()) {
	var wg sync.WaitGroup
	for _, f := range functions {
		wg.Go(f)
	}
	wg.Wait()
}

// outcomes returns every result that a search sees.
func outcomes(t *testing.T, schedules int, test func() string) []string {
	seen := map[string]bool{}
	posixtest.Explore(t, func(*testing.T) { seen[test()] = true }, posixtest.Schedules(schedules))
	return slices.Sorted(maps.Keys(seen))
}

// A guard runs its body alone.
type guard func(body func())

func locking(l sync.Locker) guard {
	return func(body func()) {
		l.Lock()
		defer l.Unlock()
		body()
	}
}

func around(enter, exit func()) guard {
	return func(body func()) {
		enter()
		body()
		exit()
	}
}

func retry(try func() bool) func() {
	return func() {
		for !try() { //nolint:revive // the condition does the work
		}
	}
}

var guards = map[string]func() guard{
	"Mutex":  func() guard { return locking(new(posix.Mutex)) },
	"RWLock": func() guard { return locking(posix.NewRWLock(posix.PhaseFair)) },
	"Mutex, trying": func() guard {
		m := new(posix.Mutex)
		return around(retry(m.TryLock), m.Unlock)
	},
	"RWLock, trying": func() guard {
		l := new(posix.RWLock)
		return around(retry(l.TryLock), l.Unlock)
	},
	"RecursiveMutex": func() guard {
		m := new(posix.RecursiveMutex)
		return func(body func()) { locking(m.Locker(posix.NewOwner()))(body) }
	},
	"Semaphore": func() guard {
		s := posix.NewSemaphore(1)
		return around(s.Wait, s.Post)
	},
	"Semaphore, trying": func() guard {
		s := posix.NewSemaphore(1)
		return around(retry(func() bool { return s.Value() > 0 && s.TryWait() }), s.Post)
	},
	"GeneralSemaphore": func() guard {
		s := posix.NewBoundedSemaphore(3, 3, posix.ArrivalOrder)
		return around(func() { _ = s.Take(2) }, func() { _ = s.Give(2) })
	},
	"Event": func() guard {
		e := new(posix.Event)
		e.Set()
		return around(e.Wait, e.Set)
	},
	"Region": func() guard {
		r, busy := new(posix.Region), false
		return around(func() { r.When(func() bool { return !busy }, func() { busy = true }) },
			func() { r.When(nil, func() { busy = false }) })
	},
	"Cond":             func() guard { return condGuard(new(posix.Mutex)) },
	"Cond, any Locker": func() guard { return condGuard(new(posix.RWLock)) },
	"Monitor": func() guard {
		m, free, busy := posix.NewMonitor(posix.SignalAndWait), new(posix.Condition), false
		return func(body func()) {
			me := posix.NewOwner()
			if _ = m.Enter(me); busy {
				_ = m.Wait(me, free)
			}
			busy = true
			_ = m.Exit(me)
			body()
			_ = m.Enter(me)
			busy = false
			_, _ = m.Signal(me, free), m.Exit(me)
		}
	},
	"sync.Mutex around Mutex": func() guard {
		outer, inner := locking(new(sync.Mutex)), locking(new(posix.Mutex))
		return func(body func()) { inner(func() {}); outer(func() { inner(body) }) }
	},
}

func condGuard(l sync.Locker) guard {
	free, busy := new(posix.Cond), false
	return around(func() {
		for l.Lock(); busy; {
			free.Wait(l)
		}
		busy = true
		l.Unlock()
	}, func() {
		locking(l)(func() { busy = false })
		free.Signal()
	})
}

// Under -race this also shows that the search leaves each primitive's own ordering visible.
func TestFindsEveryOrderAndNoOther(t *testing.T) {
	for name, newGuard := range guards {
		t.Run(name, func(t *testing.T) {
			assert.Equal(t, []string{"aab", "aba", "baa"}, outcomes(t, 50, func() (order string) {
				guarded := newGuard()
				add := func(letter string) { guarded(func() { order += letter }) }
				all(func() { add("a"); add("a") }, func() { add("b") })
				return order
			}))
		})
	}
}

func TestClockMovesOnlyWhenAllAreBlocked(t *testing.T) {
	holdFor := func(span time.Duration) []string {
		return outcomes(t, 40, func() string {
			var m posix.Mutex
			start := time.Now()
			m.Lock()
			result := make(chan string)
			go func() {
				ctx, cancel := context.WithTimeout(context.Background(), time.Hour)
				defer cancel()
				result <- fmt.Sprint(m.LockContext(ctx), " ", time.Since(start))
			}()
			time.Sleep(span)
			m.Unlock()
			return <-result
		})
	}
	assert.Equal(t, []string{"<nil> 1m0s"}, holdFor(time.Minute))
	assert.Equal(t, []string{"<nil> 1h0m0s", "context deadline exceeded 1h0m0s"}, holdFor(time.Hour))
	assert.Equal(t, []string{"context deadline exceeded 1h0m0s"}, holdFor(10*365*24*time.Hour))
}

func TestEventTimerAndCleanup(t *testing.T) {
	posixtest.Explore(t, func(t *testing.T) {
		var tick, stopped posix.Event
		var ticks atomic.Int32
		tick.StartTimer(time.Second, time.Second)
		ctx := t.Context()
		go func() {
			for tick.WaitContext(ctx) == nil {
				ticks.Add(1)
			}
			stopped.Set()
		}()
		t.Cleanup(stopped.Wait)
		time.Sleep(3500 * time.Millisecond)
		assert.EqualValues(t, 3, ticks.Load())
	}, posixtest.Schedules(20))
}

func TestMisuseKeepsItsResult(t *testing.T) {
	posixtest.Explore(t, func(t *testing.T) {
		var checked posix.ErrorCheckMutex
		var plain posix.Mutex
		me := posix.NewOwner()
		assert.NoError(t, checked.Lock(me))
		assert.ErrorIs(t, checked.Lock(me), syscall.EDEADLK)
		assert.ErrorIs(t, checked.TryLock(me), syscall.EBUSY)
		assert.Panics(t, plain.Unlock)
		assert.True(t, plain.TryLock())
	}, posixtest.Schedules(3))
}

func TestScheduleCountAndSkip(t *testing.T) {
	runs := 0
	posixtest.Explore(t, func(*testing.T) { runs++ }, posixtest.Schedules(7))
	assert.Equal(t, 7, runs)
	var skipper *testing.T
	t.Run("skips", func(t *testing.T) {
		skipper = t
		posixtest.Explore(t, func(t *testing.T) { runs++; t.SkipNow() })
	})
	assert.True(t, skipper.Skipped())
	assert.Equal(t, 8, runs)
}

// Two searches, a plain bubble and ordinary goroutines run at once. All but the bubble share a lock.
func TestOtherTestsAreNotDisturbed(t *testing.T) {
	var shared posix.Mutex
	var searches atomic.Int32
	pair := func(m *posix.Mutex) (order string) {
		all(func() { locking(m)(func() { order += "a" }) }, func() { locking(m)(func() { order += "b" }) })
		return order
	}
	search := func() {
		defer searches.Add(1)
		t.Run("search", func(t *testing.T) {
			assert.Equal(t, []string{"ab", "ba"}, outcomes(t, 100, func() string { return pair(new(posix.Mutex)) }))
		})
	}
	all(search, search, func() {
		defer searches.Add(1)
		t.Run("sharing", func(t *testing.T) {
			posixtest.Explore(t, func(t *testing.T) { assert.Len(t, pair(&shared), 2) }, posixtest.Schedules(30))
		})
	}, func() {
		for ; searches.Load() < 3; time.Sleep(time.Millisecond) {
			locking(&shared)(func() { time.Sleep(time.Millisecond) })
		}
	}, func() {
		for ; searches.Load() < 3; time.Sleep(time.Millisecond) {
			synctest.Test(t, func(t *testing.T) { assert.Len(t, pair(new(posix.Mutex)), 2) })
		}
	})
}
