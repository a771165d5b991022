package dispatch

import (
	"sync/atomic"

	"github.com/goposix/goposix/internal/sync/park"
	"golang.org/x/sys/unix"
)

// Times are in nanoseconds.
const (
	// The balancer looks often at first, and less often while nothing needs it.
	shortestTick = 50_000
	longestTick  = 1_000_000
	// timeSlice is how long a thread computes before those behind it get another kernel thread, and
	// with it a share of the cores. It is about the kernel's own slice.
	timeSlice = 3_000_000
	// Go's runtime does not count a switch between coroutines as scheduling. After 10 ms without any,
	// it would preempt the carrier again and again, from a thread that then polls every 20 µs.
	reminderInterval = 4_000_000
)

// sample is what the balancer remembers of a processor.
type sample struct {
	turns    uint32
	since    int64 // when it first saw this turn
	cpuTime  int64
	reminded int64
}

// balancer is the state of its goroutine, which makes no system call under a lock.
type balancer struct {
	*Scheduler
	tick, lastLook   int64
	addedWhileSealed bool
}

func (s *Scheduler) balance() {
	b := balancer{Scheduler: s, tick: shortestTick, lastLook: now()}
	for busy := false; ; {
		clock := now()
		s.fireTimers(clock)
		// An early call says nothing yet about the carriers' pace.
		if clock-b.lastLook >= shortestTick {
			busy = b.review(clock)
		}
		s.lock.Lock()
		seen, due := s.balancerWakeups.Load(), b.planSleep(clock, busy)
		if b.unlockAndSupplySearcher(clock) {
			s.addCarrier()
		}
		sleep(&s.balancerWakeups, seen, due)
	}
}

// review reports whether any carrier is busy with one turn after another.
func (b *balancer) review(clock int64) (busy bool) {
	elapsed, hasTasks := clock-b.lastLook, b.hasTasks(true)
	b.tick, b.lastLook = min(b.tick+b.tick/4, longestTick), clock
	var longest, shortest *Processor
	for i := range b.all {
		p := &b.all[i]
		held, turns := lease{&p.Processor, p.lease.Load()}, p.turns.Load()
		done := turns - p.sample.turns
		b.notePace(p, int64(done) > elapsed/shortTurn)
		if done != 0 || held.number == 0 {
			p.sample.turns, p.sample.since, p.sample.cpuTime = turns, clock, 0
		}
		switch {
		case held.number == 0:
		case done != 0:
			busy = true
			p.remind(clock)
			if longest == nil || p.queue.length.Load() > longest.queue.length.Load() {
				longest = &p.Processor
			}
			if shortest == nil || p.queue.length.Load() < shortest.queue.length.Load() {
				shortest = &p.Processor
			}
		case hasTasks && p.isStalled(clock):
			b.lock.Lock()
			b.release(&held)
			b.unlockAndNotify()
			b.tick = shortestTick
			fallthrough
		default:
			p.giveUp(&b.common, true)
		}
	}
	if longest != shortest {
		b.level(&b.all[longest.index], shortest, clock)
	}
	return busy
}

func (b *balancer) notePace(p *processor, short bool) {
	if wasShort := p.shortTurns.Load() != 0; short && !wasShort {
		b.markShortTurns(&p.Processor)
	} else if wasShort && !short {
		p.shortTurns.Store(0)
		b.tick = shortestTick
	}
}

func (p *processor) remind(clock int64) {
	if clock-p.sample.reminded > reminderInterval {
		p.overdue.Store(1)
		p.sample.reminded = clock
	}
}

// level gives threads like shares of the time when no carrier is idle, and so none steals.
func (b *balancer) level(from *processor, to *Processor, clock int64) {
	long, short := from.queue.length.Load(), to.queue.length.Load()
	if long > 2*short+2 && clock >= from.sparedUntil.Load() {
		from.queue.moveTo(&to.queue, (long-short)/2)
	}
}

// isStalled reports whether the present turn is blocked in the kernel or has had its time slice.
func (p *processor) isStalled(clock int64) bool {
	const threadSchedulerClock = 6 // the kernel's encoding of a thread's CPU clock
	var used unix.Timespec
	if err := unix.ClockGettime(^int32(p.KernelThread.Load())<<3|threadSchedulerClock, &used); err != nil {
		return true
	}
	blocked := used.Nano() == p.sample.cpuTime
	p.sample.cpuTime = used.Nano()
	return blocked || clock-p.sample.since > timeSlice
}

// planSleep needs the lock, and returns when to look again.
func (b *balancer) planSleep(clock int64, busy bool) int64 {
	if b.balancerAsleep = false; !busy {
		b.restBalancer()
	}
	due := clock + b.tick
	if b.balancerAsleep {
		due, b.tick = park.Never, shortestTick
	}
	b.cover(&b.balancerDue, due)
	if next := b.nextTimer(); next < min(due, b.keeperDue) {
		b.cover(&b.balancerDue, next)
	}
	return b.balancerDue
}

// unlockAndSupplySearcher calls one where wakers cannot, and reports whether it must be a new carrier.
func (b *balancer) unlockAndSupplySearcher(clock int64) bool {
	wanted := !b.searching && b.Running.Load() < b.limit && (b.hasTasks(false) || b.hasBacklog(clock))
	if wanted && b.idle > 0 {
		b.unlockAndCallCarrier()
		return false
	}
	// A carrier that starts when all tasks are bound never stays in a task, and so is the last that is needed.
	if wanted = wanted && !b.addedWhileSealed; wanted {
		b.searching, b.addedWhileSealed = true, b.Sealed.Load() != 0
	}
	b.unlockAndNotify()
	return wanted
}

func (b *balancer) hasBacklog(clock int64) bool {
	for i := range b.all {
		if p := &b.all[i]; p.queue.length.Load() != 0 && clock >= p.sparedUntil.Load() {
			return true
		}
	}
	return false
}

// sleep waits for a wake-up. A short wait keeps the goroutine's P, because the runtime's sysmon
// speeds up whenever it has taken one back. A long one gives it up, so that the runtime's can rest.
func sleep(wakeups *atomic.Uint32, seen uint32, due int64) {
	if due-now() > 2*longestTick {
		park.FutexWait(wakeups, seen, due)
	} else {
		park.FutexWaitBriefly(wakeups, seen, due)
	}
}
