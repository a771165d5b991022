package dispatch

import (
	"iter"
	"runtime"
	"unsafe"

	"github.com/goposix/goposix/internal/sync/park"
)

// A runner is a goroutine that runs one task at a time, or a carrier's home.
type runner struct {
	coroutine *coroutine // where it is while stopped
	carrier   *carrier
	task      *Task

	waiter     *park.Waiter // what it sleeps on, with a deadline
	due        int64        // its timer
	timerIndex int          // in the heap, plus one

	nextFree, nextOfAll *runner
}

// A coroutine holds one stopped goroutine. The two ends of an iter.Pull do the same thing, in turns:
// they stop the caller and continue the goroutine that the other end stopped. So any runner can
// change places with any other in one switch.
type coroutine struct {
	pull   func() (struct{}, bool)
	push   func(struct{}) bool
	pulled bool
}

// switchTo stops r and continues next, which inherits the queue's lock. Holding it across the switch
// keeps another carrier from entering r before it has stopped.
func (r *runner) switchTo(next *runner) {
	if b := r.take(next); b.pulled {
		b.pull()
	} else {
		b.push(struct{}{})
	}
}

// take returns next's coroutine, which is about to be r's.
func (r *runner) take(next *runner) *coroutine {
	r.coroutine = next.coroutine
	r.coroutine.pulled = !r.coroutine.pulled
	return r.coroutine
}

func runnerOf(t *Task) *runner { return (*runner)(t.Runner) }

// lacksRunner reports whether the first task is new and there is no goroutine for it.
func (s *Scheduler) lacksRunner() bool { return s.first.Runner == nil && s.freeRunners == nil }

// addRunner unlocks the queue while it allocates.
func (s *Scheduler) addRunner() {
	s.lock.Unlock()
	b := new(coroutine)
	r := &runner{coroutine: b}
	b.pull, _ = iter.Pull(func(push func(struct{}) bool) {
		b.push = push
		s.unlockWithTimersWatched()
		for {
			s.hooks.Run(r.task)
			s.lock.Lock()
			s.release(r)
			s.stop(r)
		}
	})
	s.lock.Lock()
	r.nextOfAll, s.allRunners = s.allRunners, r
	s.release(r)
}

func (s *Scheduler) release(r *runner) { r.nextFree, s.freeRunners = s.freeRunners, r }

func (s *Scheduler) takeRunner(t *Task) *runner {
	r := s.freeRunners
	s.freeRunners = r.nextFree
	r.task, t.Runner = t, unsafe.Pointer(r)
	return r
}

// stop gives r's carrier to the next task, and returns when r has been dispatched again. It takes
// the queue locked and leaves it unlocked.
func (s *Scheduler) stop(r *runner) {
	if next := s.successor(r); next != r {
		r.switchTo(next)
	}
	s.proceed(r)
}

func (s *Scheduler) successor(r *runner) *runner {
	if s.goesOn(r.carrier) && !s.lacksRunner() {
		return s.dispatch(r.carrier)
	}
	return &r.carrier.home
}

func (s *Scheduler) proceed(r *runner) {
	overdue := r.carrier.overdue
	r.carrier.overdue = false
	s.unlockWithTimersWatched()
	if overdue {
		runtime.Gosched()
	}
}
