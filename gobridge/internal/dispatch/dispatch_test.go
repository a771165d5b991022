package dispatch

import (
	"math/rand/v2"
	"runtime"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"
	"unsafe"

	"github.com/goposix/goposix/internal/sync/park"
	"github.com/goposix/goposix/internal/sync/prim"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

const parallelism = 2

// A thread stands in for a C thread.
type thread struct {
	Task
	body   func(*thread)
	attend func() park.Errno
}

var testScheduler = sync.OnceValue(func() *Scheduler {
	runtime.GOMAXPROCS(16) // a body in Go keeps its P, where one in C would lose it
	revivals := make(chan struct{})
	s := Start(new(Ready), parallelism, Hooks{
		Run: func(task *Task) {
			task.KernelThread.Store(uint32(unix.Gettid()))
			self := (*thread)(unsafe.Pointer(task))
			self.body(self)
		},
		Attend: func(task *Task) park.Errno { return (*thread)(unsafe.Pointer(task)).attend() },
		Retire: func() { <-revivals },
		Revive: func() bool {
			select {
			case revivals <- struct{}{}:
				return true
			default:
				return false
			}
		},
	})
	park.Install(s, make([]park.Bucket, 64))
	return s
})

func (th *thread) waiter() *park.Waiter { return &park.Waiter{Host: unsafe.Pointer(&th.Task)} }

// runThreads returns when every thread has ended.
func runThreads(t *testing.T, count int, body func(i int, self *thread)) {
	ended := make(chan struct{}, count)
	for i := range count {
		th := &thread{body: func(self *thread) { body(i, self); ended <- struct{}{} }}
		testScheduler().Push(&th.Task)
	}
	timeout := time.After(time.Minute)
	for i := range count {
		select {
		case <-ended:
		case <-timeout:
			t.Fatalf("only %d of %d threads ended", i, count)
		}
	}
}

func TestRingPassesOneTurnAround(t *testing.T) {
	const threads, laps = 7, 3000
	var turns [threads]prim.Semaphore
	passes := 0
	require.Zero(t, turns[0].Post())
	runThreads(t, threads, func(i int, self *thread) {
		for lap := range laps {
			assert.Zero(t, turns[i].Wait(self.waiter()))
			assert.Equal(t, lap*threads+i, passes)
			passes++
			assert.Zero(t, turns[(i+1)%threads].Post())
		}
	})
	assert.Equal(t, threads*laps, passes)
}

func TestSleepsEndAfterTheirDeadlines(t *testing.T) {
	runThreads(t, 200, func(i int, self *thread) {
		for range 5 {
			w := self.waiter()
			w.Clock = []park.Clock{park.Monotonic, park.Realtime}[i%2]
			w.Deadline = park.ReadClock(w.Clock) + rand.Int64N(3_000_000) - 500_000
			assert.Equal(t, syscall.ETIMEDOUT, w.Sleep())
			assert.GreaterOrEqual(t, park.ReadClock(w.Clock), w.Deadline)
		}
	})
}

func TestTimeoutsThatRaceWakeUpsLoseNoUnit(t *testing.T) {
	const posters, units = 2, 2000
	var s prim.Semaphore
	var taken atomic.Int32
	runThreads(t, 8, func(i int, self *thread) {
		for n := 0; i < posters && n < units; n++ {
			assert.Zero(t, s.Post())
			testScheduler().Yield(&self.Task)
		}
		for taken.Load() < posters*units {
			w := self.waiter()
			w.Clock, w.Deadline = park.Monotonic, now()+rand.Int64N(20_000)
			if s.Wait(w) == 0 {
				taken.Add(1)
			}
		}
	})
	assert.EqualValues(t, posters*units, taken.Load())
	assert.Zero(t, s.Value())
}

func TestSpinningThreadsDoNotHoldUpTheRest(t *testing.T) {
	const threads = 3 * parallelism
	var started atomic.Int32
	runThreads(t, threads, func(int, *thread) {
		for started.Add(1); started.Load() < threads; {
			park.Pause()
		}
	})
}

func TestThreadsInSystemCallsDoNotHoldUpTheRest(t *testing.T) {
	const readers = 10 * parallelism
	var pipe [2]int
	require.NoError(t, unix.Pipe(pipe[:]))
	runThreads(t, readers+1, func(i int, _ *thread) {
		transfer, end, size := unix.Read, pipe[0], 1
		if i == readers {
			transfer, end, size = unix.Write, pipe[1], readers
		}
		n, err := transfer(end, make([]byte, size))
		assert.NoError(t, err)
		assert.Equal(t, size, n)
	})
}

func TestFavoursDelayTheQueueOnlyBriefly(t *testing.T) {
	r := Ready{shortSlices: true}
	var waiting, busy Task
	r.Push(&busy)
	r.Push(&waiting)
	overtaken := -1
	for ; r.pop() == &busy; overtaken++ {
		require.LessOrEqual(t, overtaken, favoursInARow)
		r.Push(&busy)
	}
	assert.Equal(t, favoursInARow, overtaken)
}

func TestThreadsWokenTogetherKeepTheirOrder(t *testing.T) {
	r := Ready{shortSlices: true, favours: favoursInARow}
	var old, first, second Task
	r.Push(&old)
	r.Push(&first)
	r.Push(&second)
	for _, expected := range []*Task{&first, &old, &second} {
		assert.Same(t, expected, r.pop())
	}
	assert.Zero(t, r.Length.Load())
}
