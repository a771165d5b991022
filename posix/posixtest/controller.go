package posixtest

import (
	"runtime"
	"slices"
	"testing/synctest"
	"time"

	"github.com/goposix/goposix/internal/check/protocol"
)

const (
	mostSteps = 400_000

	realTick     = time.Millisecond
	foreignTicks = 1000

	probeBytes   = 1 << 20
	bytesPerStep = 400 // of a goroutine dump, which take as long as a step
	readyPerStep = 128 // goroutines, among which choosing takes as long as a step
)

// never is outside every bubble, so a goroutine that waits for it stops its bubble's clock.
var never = make(chan struct{})

// control opens one gate at a time, until the test has returned and no goroutine can run.
func (r *run) control(drained chan<- struct{}) {
	for {
		r.settle()
		r.lock()
		r.collect()
		next, hasReturned := r.choose(), r.hasReturned
		r.mu.Unlock()
		switch {
		case next != nil:
			unseen(func() { next.gate <- 0 })
		case r.awaitForeignHolder():
		case hasReturned:
			close(drained)
			return
		default:
			r.awaitClock()
		}
	}
}

// lock never returns if the run has been given up, since the explorer has moved on.
func (r *run) lock() {
	r.mu.Lock()
	if r.abandoned.Load() {
		r.mu.Unlock()
		<-never
	}
}

// settle returns when no other goroutine of the bubble can run.
//
// That is synctest.Wait, unless one waits for a sync.Mutex whose holder is at a gate: then Wait never
// returns. Polling goroutine dumps copes with that, but is slow. So a search polls at first, and keeps to
// it only if it meets such a wait. If the first one comes later, the watchdog has that run start again.
func (r *run) settle() {
	e := r.explorer
	r.lock()
	polls, probes := e.polls, e.probeBytes > 0
	r.mu.Unlock()
	for tries := 0; polls || probes; tries++ {
		if runtime.Gosched(); tries > 3 {
			<-e.realTime.C
		}
		dump := dumpGoroutines()
		states := statesIn(dump, r.bubble)
		settled := countBusy(states) == 1
		r.lock()
		e.probeBytes -= len(dump)
		if settled {
			e.spent += len(dump) / bytesPerStep
			e.polls = e.polls || waitsForSyncLock(states)
			polls = e.polls
		}
		r.mu.Unlock()
		if settled {
			break
		}
	}
	if !polls {
		synctest.Wait()
	}
}

// collect applies what has happened since the last step.
func (r *run) collect() {
	var arrivals []*call
	var panicking *event
	for _, e := range slices.Backward(r.inbox.take()) {
		switch e.kind {
		case arrives:
			e.call.site = r.explorer.sites.of(e.call.stack)
			arrivals = append(arrivals, e.call)
		case sleeps:
			r.noteSleep(e.call, e.waiter)
		case wakes:
			r.noteWake(e.call)
		case finishes:
			r.noteResult(e.call, e.result)
		case panics:
			panicking = e
		case returns:
			r.hasReturned = true
		}
	}
	r.admit(arrivals)
	// T's lock would order goroutines for the race detector, which only a repeat can afford.
	if r.repeats != nil && r.failingRow < 0 && r.inner.Failed() {
		r.failingRow = len(r.rows)
	}
	if panicking != nil {
		r.notePanic(r.explorer.sites.of(panicking.call.stack), panicking.message)
	}
}

// choose returns the call that goes on, or nil.
func (r *run) choose() *call {
	if next := r.continuing; next != nil {
		r.continuing = nil
		return next
	}
	if len(r.ready) == 0 {
		r.current = nil
		return nil
	}
	if len(r.trail) == mostSteps {
		if r.ending == passed {
			r.ending = endless
		}
		close(r.gaveUp)
		r.mu.Unlock()
		<-never
	}
	next := r.explorer.strategy.next(r)
	r.noteStep(next)
	r.explorer.spent += 1 + min(len(r.ready), protocol.MaxThreads)/readyPerStep
	r.steps.Add(1)
	return next
}

// awaitClock returns when a timer has led to an event. If none does, synctest sees the deadlock.
func (r *run) awaitClock() {
	// A ticker would keep the bubble busy for ever, unless the controller woke now and then to stop it.
	for span := time.Second; span < 365*24*time.Hour; span *= 2 {
		timer := time.NewTimer(span)
		select {
		case <-r.inbox.bell:
			timer.Stop()
			return
		case <-timer.C:
			if r.abandoned.Load() {
				<-never
			}
		}
	}
	<-r.inbox.bell
}

// awaitForeignHolder gives a parallel test some real time to release a lock that it shares with this
// one, and reports whether anything has happened.
func (r *run) awaitForeignHolder() bool {
	r.lock()
	var wanted []any
	for _, c := range r.asleep {
		if lock := c.op.Object; kinds[c.op.Kind].holds && len(r.holders[lock]) == 0 && !r.explorer.foreign[lock] {
			wanted = append(wanted, lock)
		}
	}
	r.mu.Unlock()
	if len(wanted) == 0 {
		return false
	}
	for range foreignTicks {
		if <-r.explorer.realTime.C; r.inbox.latest.Load() != nil {
			return true
		}
	}
	r.lock()
	defer r.mu.Unlock()
	for _, lock := range wanted {
		r.explorer.foreign[lock] = true
	}
	return false
}
