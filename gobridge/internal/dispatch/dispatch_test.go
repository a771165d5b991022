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
	body        func(*thread)
	onInterrupt func() park.Errno
	turns       *sync.Map // the Processor of each kernel thread's latest turn
}

// start gives a test a scheduler of its own. Its goroutines stay, asleep, when the test ends.
func start(processors int) *Scheduler {
	runtime.GOMAXPROCS(256) // a body in Go keeps its P, where one in C would lose it
	revivals := make(chan struct{})
	turns := new(sync.Map) // not shared, or a wake-up could go to the scheduler of an earlier test
	s := Start(new(Ready), processors, Hooks{
		Run: func(task *Task) {
			self := (*thread)(unsafe.Pointer(task))
			self.turns = turns
			self.beginTurn()
			self.body(self)
		},
		Current: func() *Processor {
			found, _ := turns.Load(unix.Gettid())
			p, _ := found.(*Processor)
			return p
		},
		HandleInterrupt: func(task *Task) park.Errno { return (*thread)(unsafe.Pointer(task)).onInterrupt() },
		Retire:          func() { <-revivals },
		Revive: func() bool {
			select {
			case revivals <- struct{}{}:
				return true
			default:
				return false
			}
		},
	})
	park.Install(notingTurns{s}, make([]park.Bucket, 1<<16))
	return s
}

// beginTurn does what the library does in C.
func (th *thread) beginTurn() {
	id := unix.Gettid()
	th.Processor.KernelThread.Store(uint32(id))
	if p, _ := th.turns.Load(id); p != th.Processor {
		th.turns.Store(id, th.Processor)
	}
}

type notingTurns struct{ *Scheduler }

func (s notingTurns) Suspend(w *park.Waiter) park.Errno {
	defer (*thread)(w.Host).beginTurn()
	return s.Scheduler.Suspend(w)
}

func (th *thread) waiter() *park.Waiter { return &park.Waiter{Host: unsafe.Pointer(&th.Task)} }

// runThreads returns when every thread has ended.
func runThreads(t *testing.T, s *Scheduler, count int, body func(i int, self *thread)) {
	ended := make(chan struct{}, count)
	for i := range count {
		th := &thread{body: func(self *thread) { body(i, self); ended <- struct{}{} }}
		s.Push(nil, &th.Task)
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
	runThreads(t, start(parallelism), threads, func(i int, self *thread) {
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
	runThreads(t, start(parallelism), 200, func(i int, self *thread) {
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
	scheduler := start(parallelism)
	var s prim.Semaphore
	var taken atomic.Int32
	runThreads(t, scheduler, 8, func(i int, self *thread) {
		for n := 0; i < posters && n < units; n++ {
			assert.Zero(t, s.Post())
			scheduler.Yield(&self.Task)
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
	runThreads(t, start(parallelism), threads, func(int, *thread) {
		for started.Add(1); started.Load() < threads; {
			park.Pause()
		}
	})
}

func TestThreadsInSystemCallsDoNotHoldUpTheRest(t *testing.T) {
	const readers = 10 * parallelism
	var pipe [2]int
	require.NoError(t, unix.Pipe(pipe[:]))
	runThreads(t, start(parallelism), readers+1, func(i int, _ *thread) {
		transfer, end, size := unix.Read, pipe[0], 1
		if i == readers {
			transfer, end, size = unix.Write, pipe[1], readers
		}
		n, err := transfer(end, make([]byte, size))
		assert.NoError(t, err)
		assert.Equal(t, size, n)
	})
}

func TestInterruptsThatRaceWakeUpsEndNoWaitEarly(t *testing.T) {
	const turns = 5000
	s := start(parallelism)
	var turn [2]prim.Semaphore
	var players [2]atomic.Pointer[Task]
	var finished atomic.Int32
	require.Zero(t, turn[0].Post())
	runThreads(t, s, 3, func(i int, self *thread) {
		for i == len(players) && finished.Load() < 2 {
			if player := players[rand.N(2)].Load(); player != nil {
				s.Interrupt(player)
			}
			s.Yield(&self.Task)
		}
		if i < len(players) {
			self.onInterrupt = func() park.Errno { return 0 }
			players[i].Store(&self.Task)
			for range turns {
				assert.Zero(t, turn[i].Wait(self.waiter()))
				assert.Zero(t, turn[1-i].Post())
			}
			finished.Add(1)
		}
	})
}
