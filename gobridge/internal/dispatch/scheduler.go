package dispatch

import (
	"sync/atomic"
	"syscall"

	"github.com/goposix/goposix/internal/sync/park"
	"github.com/goposix/goposix/internal/sync/relaxed"
)

// Hooks are how the scheduler reaches the threads that tasks stand for.
type Hooks struct {
	// Run runs a task to its end. In each turn it sets the KernelThread of the task's Processor.
	Run func(*Task)
	// Current returns the Processor of the latest turn on the calling kernel thread, or nil.
	Current func() *Processor
	// HandleInterrupt is called in the middle of an interrupted task's wait. It returns why the wait must end,
	// or zero. The task may wait for other things meanwhile.
	HandleInterrupt func(*Task) park.Errno
	// Retire gives up the calling kernel thread, and returns on another after a call of Revive.
	Retire func()
	// Revive makes one call of Retire return. It reports false if it cannot.
	Revive func() bool
	// UnblockFaults is called while FaultsAreHandled, before a task's wait goes on with the program's memory.
	UnblockFaults func()
}

// Scheduler runs tasks. It is the park.Scheduler of waiters whose Host is a Task.
type Scheduler struct {
	*Ready
	hooks   Hooks
	all     []processor
	covered atomic.Int64 // the earlier of balancerDue and keeperDue
	_       cacheLine

	// Guarded by Ready.lock.
	balancerDue int64 // when the balancer next looks at the timers
	keeperDue   int64 // when an idle carrier does
	retirement  int64 // when extra carriers retire, unless they are needed before
	freeRunners runnerList
	allRunners  *runner // C memory holds pointers to them, which the collector does not see
}

// processor adds to a Processor what C has no use for.
type processor struct {
	_ cacheLine
	Processor
	timers  timers
	overdue relaxed.Uint32 // its carrier should pass through Go's scheduler; may be lost, or come late
	_       cacheLine

	sparedUntil atomic.Int64 // stealing its backlog has not paid
	pause       atomic.Int64 // how long it was last spared
	sample      sample
}

// Start runs each task pushed to ready, on up to parallelism processors.
func Start(ready *Ready, parallelism int, hooks Hooks) *Scheduler {
	s := &Scheduler{Ready: ready, hooks: hooks, keeperDue: park.Never, retirement: park.Never}
	s.all = make([]processor, parallelism)
	s.lock.Lock()
	for i := parallelism - 1; i >= 0; i-- {
		p := &s.all[i]
		p.index, p.neighbour, s.processors = int32(i), s.processors, &p.Processor
		p.timers.due.Store(park.Never)
	}
	s.limit = uint32(parallelism)
	s.searching = true
	s.unlockAndNotify()
	for range min(parallelism, firstCarriers) {
		go s.startFirstCarrier()
	}
	go s.balance()
	return s
}

// The second thread must start as soon after the first as on glibc, or a short race between them would
// never show. So two carriers get ready at once.
const firstCarriers = 2

func (s *Scheduler) startFirstCarrier() {
	// Not in Start: a coroutine that is made on a locked thread, as in init, can run on no other.
	c := new(carrier)
	s.supplyRunner(c)
	s.keepCarrying(c)
}

// Yield moves the calling task to the back of its queue.
func (s *Scheduler) Yield(t *Task) {
	r := runnerOf(t)
	r.waiter = nil
	s.stop(r, r)
}

// Suspend implements park.Scheduler.
func (s *Scheduler) Suspend(w *park.Waiter) park.Errno {
	t := (*Task)(w.Host)
	r := runnerOf(t)
	for {
		if s.beginParking(t, w) {
			r.waiter = w
			if w.Clock != park.NoDeadline && !w.Unabortable {
				s.all[t.Processor.index].timers.add(r, dueTime(w))
			}
			// stop, written out: after a switch of goroutines the processor mispredicts every return.
			if b := r.take(s.successor(r.carrier, r)); b.pulled {
				b.pull()
			} else {
				b.push(filler{})
			}
			s.proceed(r.carrier)
			if r.timers != nil {
				r.timers.remove(r)
			}
			s.endParking(t)
		}
		if w.State.Load() == park.Woken {
			return 0
		}
		if !s.takeInterrupt(t) {
			return syscall.ETIMEDOUT
		}
		if reason := s.hooks.HandleInterrupt(t); reason != 0 && !w.Unabortable {
			return reason
		}
	}
}

// SuspendUninterrupted parks the calling task until the waiter is woken, whatever else happens.
func (s *Scheduler) SuspendUninterrupted(w *park.Waiter) {
	if r := runnerOf((*Task)(w.Host)); w.State.CompareAndSwap(park.Awake, park.Parking) {
		r.waiter = w
		s.stop(r, r)
	}
}

// Resume implements park.Scheduler.
func (s *Scheduler) Resume(w *park.Waiter) {
	t := (*Task)(w.Host)
	p := t.Processor
	// Asking costs a call to C, which is saved where only one answer is likely.
	if s.Running.Load() > 1 || isFree(p) {
		p = s.hooks.Current()
	}
	s.Push(p, t)
}

// MaySpin reports whether the thread that a task waits for may well be running on another carrier.
func (s *Scheduler) MaySpin(t *Task) bool {
	return s.Running.Load() > 1 && t.Processor.shortTurns.Load() == 0
}

func now() int64 { return park.ReadClock(park.Monotonic) }

// A cacheLine keeps apart what different carriers write.
type cacheLine [64]byte
