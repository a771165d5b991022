package dispatch

import (
	"unsafe"

	"github.com/goposix/goposix/internal/sync/park"
)

// idleLife is how long, in nanoseconds, more carriers than processors may rest before the extra ones retire.
const idleLife = 1_000_000_000

// A carrier runs one task at a time. It passes from runner to runner, and goes home to a goroutine of
// its own when there is none to run. Only the runner that has it uses its fields.
type carrier struct {
	_ cacheLine
	lease
	leaver      *runner // has stopped, and is not yet parked or queued
	pending     *Task   // taken, and waiting for a runner
	freeRunners runnerList
	thefts      thefts
	home        runner
}

// addCarrier starts a carrier, which has already been made the searcher.
func (s *Scheduler) addCarrier() {
	if !s.hooks.Revive() {
		go s.keepCarrying(new(carrier))
	}
}

// keepCarrying never returns. Go could end the kernel thread with the goroutine, but would leave
// kilobytes of garbage each time, which nothing collects.
func (s *Scheduler) keepCarrying(c *carrier) {
	for {
		for t := s.findWork(c, true); t != nil; t = s.nextTask(c) {
			if c.lacksRunner(t) {
				s.supplyRunner(c)
			}
			c.home.switchTo(c.dispatch(t))
			s.settle(c)
		}
		s.hooks.Retire()
	}
}

func (s *Scheduler) nextTask(c *carrier) *Task {
	t := c.pending
	c.pending = nil
	if t == nil && c.isValid() {
		t = s.take(c.processor)
	}
	if t == nil {
		s.judgeThefts(c)
		t = s.findWork(c, false)
	}
	return t
}

func (c *carrier) lacksRunner(t *Task) bool { return t.Runner == nil && c.freeRunners.length == 0 }

// dispatch returns the runner for a task's turn.
func (c *carrier) dispatch(t *Task) *runner {
	p := c.processor
	p.turns.Store(p.turns.Load() + 1)
	if t.Processor != p {
		if t.Processor != nil {
			p.arrivals.Store(p.arrivals.Load() + 1)
		}
		t.Processor = p
	}
	r := runnerOf(t)
	if r == nil {
		r = c.freeRunners.pop()
		r.task, t.Runner = t, unsafe.Pointer(r)
	}
	r.carrier = c
	return r
}

// findWork returns a task and gives the carrier a lease, or returns nil if the carrier should retire.
func (s *Scheduler) findWork(c *carrier, called bool) (t *Task) {
	s.lock.Lock()
	defer s.unlockWithTimersCovered()
	for s.release(&c.lease); ; called = s.rest() {
		if s.beginSearch(called) {
			s.unlockAndNotify()
			found := s.search(c)
			s.lock.Lock()
			if t = s.endSearch(&c.lease, found); t != nil {
				c.thefts.note(found.victim, c.processor)
				return t
			}
		}
		c.freeRunners.moveTo(&s.freeRunners, c.freeRunners.length-1)
		if s.idle < int32(s.limit) {
			s.retirement = park.Never
		} else if s.retirement == park.Never {
			s.retirement = now() + idleLife
		} else if now() >= s.retirement {
			return nil
		}
	}
}

// rest sleeps until the carrier is called, which it reports, has run timers, or may have to retire.
// The lock is held before and after.
func (s *Scheduler) rest() bool {
	// Waiting for the next timer here saves waking the balancer and then a carrier. It does so even
	// if the balancer will look sooner, or else the balancer would never get back to sleep.
	due := int64(park.Never)
	if next := s.nextTimer(); next < s.keeperDue {
		due = next
		s.cover(&s.keeperDue, next)
	}
	limit := min(due, s.retirement)
	sleep(&s.carrierWakeups, s.beginRest(), limit)
	if due != park.Never {
		s.fireTimers(now())
	}
	s.lock.Lock()
	if due != park.Never && s.keeperDue == due {
		s.cover(&s.keeperDue, park.Never)
	}
	return s.endRest()
}
