package dispatch

import (
	"sync/atomic"
	"syscall"

	"github.com/goposix/goposix/internal/sync/park"
)

// Hooks are how the scheduler reaches the threads that tasks stand for.
type Hooks struct {
	// Run runs a task to its end.
	Run func(*Task)
	// Attend is called in the middle of an interrupted task's wait. It returns why the wait must end,
	// or zero. The task may wait for other things meanwhile.
	Attend func(*Task) park.Errno
	// Retire gives up the calling kernel thread, and returns on another after a call of Revive.
	Retire func()
	// Revive makes one call of Retire return. It reports false if it cannot.
	Revive func() bool
}

// Scheduler runs tasks. It is the park.Scheduler of waiters whose Host is a Task.
type Scheduler struct {
	*Ready
	hooks Hooks

	// Guarded by the queue's lock.
	dispatches uint64
	carriers   []*carrier // those that count as Running
	trials     soloTrials
	timers     timerHeap
	sysmonDue  int64 // when sysmon next looks at the timers
	keeperDue  int64 // when an idle carrier does
	retirement int64 // when extra carriers retire, unless they are needed before

	freeRunners *runner
	allRunners  *runner // C memory holds pointers to them, which the collector does not see
}

// Start runs each task pushed to ready, on up to parallelism processors.
func Start(ready *Ready, parallelism int, hooks Hooks) *Scheduler {
	s := &Scheduler{Ready: ready, hooks: hooks, keeperDue: park.Never, retirement: park.Never}
	s.lock.Lock()
	s.limit = uint32(parallelism)
	s.searching = true
	s.lock.Unlock()
	s.addCarrier()
	go s.sysmon()
	return s
}

// Yield moves the calling task to the back of the queue.
func (s *Scheduler) Yield(t *Task) {
	s.lock.Lock()
	s.append(t)
	s.stop(runnerOf(t))
}

// Suspend implements park.Scheduler.
func (s *Scheduler) Suspend(w *park.Waiter) park.Errno {
	t := (*Task)(w.Host)
	r := runnerOf(t)
	for {
		s.lock.Lock()
		if t.interrupted.Load() == 0 && w.State.CompareAndSwap(park.Awake, park.Parked) {
			t.waiter = w
			if w.Clock != park.NoDeadline && !w.Unabortable {
				r.waiter = w
				s.timers.add(r, dueTime(w))
			}
			// stop, written out: after a switch of goroutines the processor mispredicts every return.
			if next := s.successor(r); next != r {
				if b := r.take(next); b.pulled {
					b.pull()
				} else {
					b.push(struct{}{})
				}
			}
			s.proceed(r)
		} else {
			s.lock.Unlock()
		}
		if w.State.Load() == park.Woken {
			return 0
		}
		if t.interrupted.Swap(0) == 0 {
			return syscall.ETIMEDOUT
		}
		if reason := s.hooks.Attend(t); reason != 0 && !w.Unabortable {
			return reason
		}
	}
}

// SuspendUninterrupted parks the calling task until the waiter is woken, whatever else happens.
func (s *Scheduler) SuspendUninterrupted(w *park.Waiter) {
	s.lock.Lock()
	if w.State.CompareAndSwap(park.Awake, park.Parked) {
		s.stop(runnerOf((*Task)(w.Host)))
	} else {
		s.lock.Unlock()
	}
}

// Resume implements park.Scheduler.
func (s *Scheduler) Resume(w *park.Waiter) { s.Push((*Task)(w.Host)) }

// Spins implements park.Scheduler. Spinning helps only if the thread that is waited for is running
// and no other wants this carrier.
func (s *Scheduler) Spins() int {
	const spins = 20
	if s.Running.Load() > 1 && s.Length.Load() == 0 {
		return spins
	}
	return 0
}

// BackOff gives a lock's holder a little time, if it may be running on another carrier. Looking
// seldom leaves the holder its cache line; parking at once would only bring on the next contender.
func (s *Scheduler) BackOff(lock *atomic.Uint32) {
	const looks, pausesPerLook = 4, 48
	for look := 0; look < looks && s.Running.Load() > 1; look++ {
		for range pausesPerLook {
			park.Pause()
		}
		if lock.Load() == 0 {
			return
		}
	}
}

func now() int64 { return park.ReadClock(park.Monotonic) }
