// Each test here must fail. Comments such as "// first" mark the lines that the reports must name.
package bugs

import (
	"context"
	"fmt"
	"log"
	"sync"
	"sync/atomic"
	"testing"
	"time"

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

type counter struct {
	lock  posix.Mutex
	value int
}

func (c *counter) increment() {
	c.lock.Lock()
	value := c.value
	c.lock.Unlock()
	c.lock.Lock()
	c.value = value + 1
	c.lock.Unlock()
}

func TestLostUpdate(t *testing.T) {
	t.Run("it's (odd)+", func(t *testing.T) {
		posixtest.Explore(t, func(t *testing.T) {
			var c counter
			all(c.increment, c.increment)
			if c.value != 2 {
				t.Fatalf("the count is %d", c.value)
			}
		})
	})
}

func lockBoth(first, second *posix.Mutex) {
	first.Lock() // first
	defer first.Unlock()
	second.Lock() // second
	second.Unlock()
}

func TestLockOrder(t *testing.T) {
	posixtest.Explore(t, func(*testing.T) {
		var a, b posix.Mutex
		all(func() { lockBoth(&a, &b) }, func() { lockBoth(&b, &a) })
	})
}

var globalA, globalB posix.Mutex

func TestGlobalLocks(t *testing.T) {
	posixtest.Explore(t, func(*testing.T) {
		all(func() { lockBoth(&globalA, &globalB) }, func() { lockBoth(&globalB, &globalA) })
	})
}

// They wake in the opposite order, so a guess at who is who would be wrong.
func TestSleepingPhilosophers(t *testing.T) {
	posixtest.Explore(t, func(*testing.T) {
		var forks [4]posix.Mutex
		var wg sync.WaitGroup
		for i := range forks {
			wg.Go(func() {
				forks[i].Lock()
				time.Sleep(time.Duration(len(forks)-i) * time.Second)
				forks[(i+1)%len(forks)].Lock()
			})
		}
		wg.Wait()
	})
}

func TestHolderWaitsForChannel(t *testing.T) {
	posixtest.Explore(t, func(*testing.T) {
		var lock posix.Mutex
		news := make(chan int)
		go func() {
			lock.Lock()
			news <- 1 // send
			lock.Unlock()
		}()
		lock.Lock()
		lock.Unlock()
		<-news
	})
}

func TestLostSignal(t *testing.T) {
	posixtest.Explore(t, func(*testing.T) {
		var lock posix.Mutex
		var ready posix.Cond
		go ready.Signal()
		lock.Lock()
		ready.Wait(&lock)
		lock.Unlock()
	})
}

func TestSignallerKeepsTheLock(t *testing.T) {
	posixtest.Explore(t, func(*testing.T) {
		var lock posix.Mutex
		var ready posix.Cond
		lock.Lock()
		go func() {
			lock.Lock()
			ready.Broadcast()
		}()
		ready.Wait(&lock)
	})
}

// The signaller itself takes the item back before the waiter runs.
func TestMesaWithIf(t *testing.T) {
	posixtest.Explore(t, func(t *testing.T) {
		var m posix.Monitor
		var filled posix.Condition
		items, me, other := 0, posix.NewOwner(), posix.NewOwner()
		m.Enter(me)
		go func() {
			m.Enter(other)
			items++
			m.Signal(other, &filled)
			m.Exit(other)
			m.Enter(other)
			items = 0
			m.Exit(other)
		}()
		m.Wait(me, &filled)
		if items == 0 {
			t.Error("the item is gone")
		}
		m.Exit(me)
	})
}

func TestPostsTooEarly(t *testing.T) {
	posixtest.Explore(t, func(t *testing.T) {
		var done posix.Semaphore
		var result atomic.Int32
		go func() {
			done.Post()
			result.Store(1)
		}()
		done.Wait()
		if result.Load() != 1 {
			t.Error("there is no result")
		}
	})
}

func TestReaderLocksAgain(t *testing.T) {
	posixtest.Explore(t, func(*testing.T) {
		lock := posix.NewRWLock(posix.PhaseFair)
		all(func() {
			lock.RLock()
			lock.RLock()
			lock.RUnlock()
			lock.RUnlock()
		}, func() {
			lock.Lock()
			lock.Unlock()
		})
	})
}

func TestSemaphoreOrder(t *testing.T) {
	posixtest.Explore(t, func(*testing.T) {
		a, b := posix.NewSemaphore(1), posix.NewBinarySemaphore(1)
		all(func() { a.Wait(); b.Take(1); b.Give(1); a.Post() }, func() { b.Take(1); a.Wait(); a.Post(); b.Give(1) })
	})
}

func TestTimeoutLosesUnit(t *testing.T) {
	posixtest.Explore(t, func(t *testing.T) {
		var units posix.Semaphore
		ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
		defer cancel()
		time.AfterFunc(time.Hour, units.Post)
		if err := units.WaitContext(ctx); err == nil && ctx.Err() != nil {
			t.Error("both happened")
		}
	})
}

func TestLeak(t *testing.T) {
	posixtest.Explore(t, func(*testing.T) {
		var event posix.Event
		var region posix.Region
		go func() { event.Wait() }()
		go func() { region.When(func() bool { return false }, func() {}) }()
		go func() { time.Sleep(time.Second) }()
	})
}

func popTwice(fail func(items []int)) {
	var lock posix.Mutex
	items := []int{1}
	pop := func() {
		lock.Lock()
		empty := len(items) == 0
		lock.Unlock()
		if !empty {
			lock.Lock()
			if len(items) == 0 {
				fail(items)
			}
			items = nil
			lock.Unlock()
		}
	}
	all(pop, pop)
}

func TestGoroutinePanics(t *testing.T) {
	posixtest.Explore(t, func(*testing.T) { popTwice(func(items []int) { fmt.Print(items[0]) }) })
}

func TestGoroutineExits(t *testing.T) {
	posixtest.Explore(t, func(*testing.T) { popTwice(func([]int) { log.Fatal("empty") }) })
}

func TestFunctionPanics(t *testing.T) {
	posixtest.Explore(t, func(*testing.T) {
		var lock posix.Mutex
		lock.Lock()
		go func() { lock.TryLock() }()
		lock.Unlock()
		lock.Unlock() // twice
	})
}

func TestRace(t *testing.T) {
	posixtest.Explore(t, func(*testing.T) {
		var locks [2]posix.Mutex
		count := 0
		add := func(lock *posix.Mutex) {
			lock.Lock()
			count++
			lock.Unlock()
		}
		all(func() { add(&locks[0]) }, func() { add(&locks[1]) })
	})
}

func TestFailsOnce(t *testing.T) {
	runs := 0
	posixtest.Explore(t, func(t *testing.T) {
		new(counter).increment()
		if runs++; runs == 3 {
			t.Error("the third run")
		}
	})
}

func TestFailsEveryOtherTime(t *testing.T) {
	runs := 0
	posixtest.Explore(t, func(t *testing.T) {
		if runs++; runs%2 == 0 {
			t.Error("an even run")
		}
	})
}

func TestSyncDeadlock(t *testing.T) {
	posixtest.Explore(t, func(*testing.T) {
		var lock sync.Mutex
		lock.Lock()
		lock.Lock() // again
	})
}

func TestBugBehindSyncMutex(t *testing.T) {
	posixtest.Explore(t, func(t *testing.T) {
		var c counter
		var once sync.Once
		work := func() { once.Do(c.increment); c.increment() }
		all(work, work)
		if c.value != 3 {
			t.Errorf("the count is %d", c.value)
		}
	})
}

func TestEndless(t *testing.T) {
	posixtest.Explore(t, func(*testing.T) {
		var lock posix.Mutex
		lock.Lock()
		for !lock.TryLock() {
		}
	})
}

func TestStall(t *testing.T) {
	outside := make(chan int)
	posixtest.Explore(t, func(*testing.T) { <-outside })
}

func TestTickerHidesDeadlock(t *testing.T) {
	posixtest.Explore(t, func(*testing.T) {
		var lock posix.Mutex
		go func() {
			for range time.Tick(time.Millisecond) {
			}
		}()
		lockBoth(&lock, &lock)
	})
}
