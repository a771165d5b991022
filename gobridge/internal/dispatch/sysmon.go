package dispatch

import (
	"sync/atomic"

	"github.com/goposix/goposix/internal/sync/park"
	"golang.org/x/sys/unix"
)

// Times are in nanoseconds.
const (
	// Sysmon looks often at first, and less often while nothing needs it.
	shortestTick = 50_000
	longestTick  = 1_000_000
	// timeSlice is how long a thread computes before those behind it get another kernel thread, and
	// with it a share of the processors. It is about the kernel's own slice.
	timeSlice = 3_000_000
	// Go's runtime does not count a switch between coroutines as scheduling. After 10 ms without any,
	// it would preempt the carrier again and again, from a thread that then polls every 20 µs.
	reminderInterval = 4_000_000
)

// watch is what sysmon remembers of a carrier.
type watch struct {
	slices   uint64
	since    int64 // when it first saw this slice
	cpuTime  int64
	reminded int64
}

func (s *Scheduler) sysmon() {
	tick, lastLook, lastDispatches := int64(shortestTick), now(), uint64(0)
	for {
		s.lock.Lock()
		clock := now()
		s.fireTimers(clock)
		// An early call says nothing yet about the carriers' pace.
		if elapsed := clock - lastLook; elapsed >= shortestTick {
			if s.reviewCarriers(clock, elapsed) {
				tick = shortestTick
			} else {
				tick = min(tick+tick/4, longestTick)
			}
			lastLook = clock
		}
		lacksCarrier := s.first != nil && !s.searching && !s.shortSlices && s.Running.Load() < s.limit && s.idle == 0
		s.searching = s.searching || lacksCarrier

		due := clock + tick
		busy := s.Running.Load() > 0 && s.dispatches != lastDispatches
		s.sysmonAsleep = s.first == nil && !s.shortSlices && !busy
		if s.sysmonAsleep {
			due, tick = park.Never, shortestTick
		}
		if next := s.timers.next(); next < s.keeperDue {
			due = min(due, next)
		}
		s.sysmonDue, lastDispatches = due, s.dispatches
		rings := s.sysmonBell.Load()
		s.unlockAttended()
		if lacksCarrier {
			s.addCarrier()
		}
		sleep(&s.sysmonBell, rings, due)
	}
}

// reviewCarriers keeps at most one carrier with short slices, and writes off those that are stuck in one task.
// It reports whether the queue has been kept waiting.
func (s *Scheduler) reviewCarriers(clock, elapsed int64) bool {
	wereShort, wroteOff, contended := s.shortSlices, false, 0
	s.shortSlices = false
	for i := len(s.carriers) - 1; i >= 0; i-- {
		c := s.carriers[i]
		switch done := c.slices - c.watch.slices; {
		case done == 0 && s.first != nil && c.stalled(clock):
			s.discount(c)
			wroteOff = true
		case done > 0:
			c.watch.slices, c.watch.since, c.watch.cpuTime = c.slices, clock, 0
			if clock-c.watch.reminded > reminderInterval {
				c.overdue, c.watch.reminded = true, clock
			}
			if int64(done) > elapsed/shortSlice {
				c.surplus, s.shortSlices = s.shortSlices, true
			} else if int64(done) > elapsed/contendedSlice {
				contended++
			}
		}
	}
	if s.shortSlices {
		s.trials.succeed()
	} else if contended > 1 && contended == len(s.carriers) && s.trials.begin(clock, elapsed) {
		s.shortSlices = true
		for _, c := range s.carriers[1:] {
			c.surplus = true
		}
	}
	return wroteOff || wereShort && !s.shortSlices
}

// stalled reports whether the carrier's task is blocked in the kernel or has had its time slice.
func (c *carrier) stalled(clock int64) bool {
	const threadSchedulerClock = 6 // the kernel's encoding of a thread's CPU clock
	if c.task == nil {
		return false
	}
	var used unix.Timespec
	if err := unix.ClockGettime(^int32(c.task.KernelThread.Load())<<3|threadSchedulerClock, &used); err != nil {
		return true
	}
	blocked := used.Nano() == c.watch.cpuTime
	c.watch.cpuTime = used.Nano()
	return blocked || clock-c.watch.since > timeSlice
}

// ringSysmon has sysmon look again. The queue stays locked.
func (s *Scheduler) ringSysmon() {
	s.sysmonDue = 0
	s.sysmonBell.Add(1)
	park.FutexWake(&s.sysmonBell, 1, false)
}

// unlockWithTimersWatched is for a carrier that is about to run a task, and may not come back.
func (s *Scheduler) unlockWithTimersWatched() {
	if s.timers.next() < min(s.sysmonDue, s.keeperDue) {
		s.ringSysmon()
	}
	s.unlockAttended()
}

// sleep waits for a bell. A short wait keeps the goroutine's P, because the runtime's own sysmon
// speeds up whenever it has taken one back. A long one gives it up, so that the runtime's can rest.
func sleep(bell *atomic.Uint32, rings uint32, due int64) {
	if due-now() > 2*longestTick {
		park.FutexWait(bell, rings, due)
	} else {
		park.FutexWaitBriefly(bell, rings, due)
	}
}
