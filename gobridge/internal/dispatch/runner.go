package dispatch

import (
	"iter"
	"runtime"

	"github.com/goposix/goposix/internal/sync/park"
)

// A runner is a goroutine that runs one task at a time, or a carrier's home.
type runner struct {
	coroutine *coroutine // where it is while stopped
	carrier   *carrier
	task      *Task
	waiter    *park.Waiter // what it has stopped for, or nil if it has yielded

	timers     *timers // where it has put a timer, which may have fired since
	due        int64
	timerIndex int // in the heap, plus one

	nextFree, nextOfAll *runner
	_                   [56]byte // to whole cache lines, since its neighbours run on other carriers
}

// A coroutine holds one stopped goroutine. The two ends of an iter.Pull do the same thing, in turns:
// they stop the caller and continue the goroutine that the other end stopped. So any runner can
// change places with any other in one switch.
type coroutine struct {
	pull   func() (filler, bool)
	push   func(filler) bool
	pulled bool
	_      [40]byte
}

// filler is what a coroutine passes, so that the state of iter.Pull fills a cache line.
type filler struct{ _, _, _ uintptr }

func (r *runner) switchTo(next *runner) {
	if b := r.take(next); b.pulled {
		b.pull()
	} else {
		b.push(filler{})
	}
}

// take returns next's coroutine, which is about to be r's.
func (r *runner) take(next *runner) *coroutine {
	r.coroutine = next.coroutine
	r.coroutine.pulled = !r.coroutine.pulled
	return r.coroutine
}

func runnerOf(t *Task) *runner { return (*runner)(t.Runner) }

type runnerList struct {
	first  *runner
	length int
}

func (l *runnerList) push(r *runner) {
	r.nextFree, l.first = l.first, r
	l.length++
}

func (l *runnerList) pop() *runner {
	r := l.first
	l.first = r.nextFree
	l.length--
	return r
}

func (l *runnerList) moveTo(to *runnerList, count int) {
	for range min(count, l.length) {
		to.push(l.pop())
	}
}

// A carrier keeps up to twice as many free runners, so that starting and ending tasks takes no lock.
const runnerBatch = 8

// supplyRunner gives a carrier a free runner.
func (s *Scheduler) supplyRunner(c *carrier) {
	s.lock.Lock()
	s.freeRunners.moveTo(&c.freeRunners, runnerBatch)
	s.unlockAndNotify()
	if c.freeRunners.length > 0 {
		return
	}
	b := new(coroutine)
	r := &runner{coroutine: b}
	b.pull, _ = iter.Pull(func(push func(filler) bool) {
		b.push = push
		for s.proceed(r.carrier); ; s.stop(r, nil) {
			s.hooks.Run(r.task)
			s.free(r)
		}
	})
	c.freeRunners.push(r)
	s.lock.Lock()
	r.nextOfAll, s.allRunners = s.allRunners, r
	s.unlockAndNotify()
}

// free leaves a runner with its carrier, since it has yet to stop.
func (s *Scheduler) free(r *runner) {
	own := &r.carrier.freeRunners
	if own.length == 2*runnerBatch {
		s.lock.Lock()
		own.moveTo(&s.freeRunners, runnerBatch)
		s.unlockAndNotify()
	}
	own.push(r)
}

// stop gives r's carrier to the next task, and returns when r has been dispatched again. The leaver
// is r, or nil if its task has ended.
func (s *Scheduler) stop(r, leaver *runner) {
	if next := s.successor(r.carrier, leaver); next != r {
		r.switchTo(next)
	}
	s.proceed(r.carrier)
}

func (s *Scheduler) successor(c *carrier, leaver *runner) *runner {
	c.leaver = leaver
	if !c.isValid() {
		return &c.home
	}
	t := s.take(c.processor)
	if t == nil || c.lacksRunner(t) {
		c.pending = t
		return &c.home
	}
	return c.dispatch(t)
}

// settle does for the runner that has just stopped what it could not do itself.
func (s *Scheduler) settle(c *carrier) {
	if r := c.leaver; r != nil {
		c.leaver = nil
		s.commitParking(c.processor, r.task, r.waiter)
	}
}

// proceed begins a turn, from which the carrier may not come back.
func (s *Scheduler) proceed(c *carrier) {
	s.settle(c)
	p := &s.all[c.processor.index]
	if p.timers.due.Load() < s.covered.Load() {
		s.lock.Lock()
		s.unlockWithTimersCovered()
	}
	if p.overdue.Load() != 0 {
		p.overdue.Store(0)
		runtime.Gosched()
	}
	if s.FaultsAreHandled.Load() != 0 {
		s.hooks.UnblockFaults()
	}
}
