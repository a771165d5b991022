package dispatch

import (
	"slices"

	"github.com/goposix/goposix/internal/sync/park"
)

// Times are in nanoseconds.
const (
	// patience is how long the queue must stand still before a second carrier takes from it. Moving
	// a thread to another processor costs about this much in cache misses.
	patience = 1_500
	// searchTime is how long a carrier watches the queue before it sleeps: about what it costs to
	// wake it again.
	searchTime = 50_000
	// shortSlice is the average run below which one carrier does better than two.
	shortSlice = 1_000
	// idleLife is how long more carriers than processors may rest before the extra ones retire.
	idleLife = 1_000_000_000
)

// A carrier is the right to run one task at a time. It passes from runner to runner, and goes home
// to a goroutine of its own when there is none to run. Its fields are guarded by the queue's lock.
type carrier struct {
	home    runner
	task    *Task
	counted bool // in Running and carriers
	surplus bool // sysmon wants it to stop
	overdue bool // sysmon wants it to pass through Go's scheduler
	slices  uint64
	watch   watch
}

// addCarrier starts a carrier, which has already been made the searcher. The queue is not locked.
func (s *Scheduler) addCarrier() {
	if !s.hooks.Revive() {
		go s.keepCarrying(new(carrier))
	}
}

// keepCarrying never returns. Go could end the kernel thread with the goroutine, but would leave
// kilobytes of garbage each time, which nothing collects.
func (s *Scheduler) keepCarrying(c *carrier) {
	for {
		s.carry(c)
		s.hooks.Retire()
	}
}

func (s *Scheduler) carry(c *carrier) {
	s.lock.Lock()
	for needed := s.findWork(c, true); needed; {
		switch {
		case !s.goesOn(c):
			needed = s.findWork(c, false)
		case s.lacksRunner():
			s.addRunner()
		default:
			c.home.switchTo(s.dispatch(c))
		}
	}
	s.unlockWithTimersWatched()
}

// goesOn reports whether the carrier should take the first task.
func (s *Scheduler) goesOn(c *carrier) bool {
	if !c.counted && s.Running.Load() < s.limit {
		s.count(c)
	}
	return s.first != nil && c.counted && !c.surplus
}

// dispatch takes the first task, and returns its runner.
func (s *Scheduler) dispatch(c *carrier) *runner {
	t := s.pop()
	s.dispatches++
	c.task = t
	c.slices++
	r := runnerOf(t)
	if r == nil {
		r = s.takeRunner(t)
	} else if r.timerIndex != 0 {
		s.timers.remove(r)
	}
	r.carrier = c
	return r
}

func (s *Scheduler) count(c *carrier) {
	c.counted = true
	s.carriers = append(s.carriers, c)
	s.Running.Store(uint32(len(s.carriers)))
}

func (s *Scheduler) discount(c *carrier) {
	if !c.counted {
		return
	}
	c.counted, c.surplus = false, false
	i := slices.Index(s.carriers, c)
	s.carriers = slices.Delete(s.carriers, i, i+1)
	s.Running.Store(uint32(len(s.carriers)))
	if len(s.carriers) == 0 {
		s.shortSlices = false
	}
}

// findWork returns true when the carrier should take the first task, or false if it should retire. If
// called is set, the carrier has already been made the searcher. The queue is locked before and after.
func (s *Scheduler) findWork(c *carrier, called bool) bool {
	s.discount(c)
	for {
		if called || !s.searching && !s.shortSlices {
			s.searching = true
			found := s.search()
			s.searching = false
			if found {
				s.count(c)
				return true
			}
		}
		if s.idle < int32(s.limit) {
			s.retirement = park.Never
		} else if s.retirement == park.Never {
			s.retirement = now() + idleLife
		} else if now() >= s.retirement {
			return false
		}
		called = s.rest(s.retirement)
	}
}

// search watches the queue, and reports whether it has a task that no running carrier is about
// to take.
func (s *Scheduler) search() bool {
	if s.Running.Load() == 0 {
		return s.first != nil
	}
	start, dispatchesAtStart := now(), s.dispatches
	for clock := start; clock-start < searchTime && s.Running.Load() < s.limit; {
		waiting, dispatches := s.first, s.dispatches
		s.lock.Unlock()
		for until := clock + patience; clock < until; clock = now() {
			park.Pause()
		}
		s.lock.Lock()
		if s.Running.Load() == 0 {
			return s.first != nil
		}
		if waiting != nil && s.dispatches == dispatches {
			return s.Running.Load() < s.limit
		}
	}
	s.shortSlices = s.dispatches-dispatchesAtStart > searchTime/shortSlice
	return false
}

// rest sleeps until the carrier is called, which it reports, has run timers, or reaches a time limit.
func (s *Scheduler) rest(limit int64) bool {
	if s.sysmonAsleep && (s.first != nil || s.shortSlices) {
		s.sysmonAsleep = false
		s.ringSysmon()
	}
	// Waiting for the next timer here saves waking sysmon and then a carrier. It does so even
	// if sysmon will look sooner, or else sysmon would never get back to sleep.
	due := int64(park.Never)
	if next := s.timers.next(); next < s.keeperDue {
		due, s.keeperDue = next, next
	}
	s.idle++
	for limit = min(limit, due); s.calls == 0 && (limit == park.Never || now() < limit); {
		rings := s.carrierBell.Load()
		s.lock.Unlock()
		sleep(&s.carrierBell, rings, limit)
		s.lock.Lock()
	}
	if due != park.Never {
		if s.keeperDue == due {
			s.keeperDue = park.Never
		}
		s.fireTimers(now())
	}
	if s.calls > 0 {
		s.calls--
		return true
	}
	s.idle--
	return false
}
