package posixtest

import (
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

// ending is how a run went.
type ending uint8

const (
	passed ending = iota
	skipped
	checkFailed
	raced
	panicked
	deadlocked
	leftBlocked
	endless // it has taken too many steps
	stalled // the controller cannot take the next one
)

// The watchdog counts its looks and not the time, so a stop in a debugger is no stall.
const (
	watchInterval = 100 * time.Millisecond
	lockedLooks   = 15
	stalledLooks  = 100
)

// plan is what is asked of a run.
type plan struct {
	schedule
	t          *testing.T
	try        int  // how often the schedule has been tried
	repeats    *run // whose steps it should take
	identifies bool // it finds out for certain which goroutine makes each call
}

// run is one execution of the test's function.
type run struct {
	plan
	explorer  *explorer
	id        label
	inbox     inbox
	steps     atomic.Int64
	abandoned atomic.Bool
	gaveUp    chan struct{} // closed by the controller

	// The controller holds mu while it uses the rest, which the watchdog needs after a stall.
	mu          sync.Mutex
	inner       *testing.T
	bubble      uint64
	ending      ending
	hasReturned bool
	record
	others []goroutine // at the end, those in no call
}

// run returns when the run has ended or must be given up. After a failure its goroutines stay blocked for ever.
func (e *explorer) run(p plan) *run {
	r := &run{plan: p, explorer: e, id: newRunLabel(), gaveUp: make(chan struct{}), record: newRecord()}
	e.journal.start(p.schedule)
	races := raceCount()
	done := make(chan any, 1)
	go func() {
		defer func() { done <- recover() }() // synctest panics at a deadlock, and exits the goroutine at a failure
		synctest.Test(p.t, r.main)
	}()
	complaint, finished := r.watch(done)

	r.mu.Lock()
	defer r.mu.Unlock()
	r.abandoned.Store(true)
	inboxes.Delete(r.bubble)
	if r.inner == nil || complaint != nil && !strings.HasPrefix(fmt.Sprint(complaint), "deadlock") {
		panic(complaint)
	}
	if !finished && r.ending == passed && !e.polls && waitsForSyncLock(bubbleStates(r.bubble)) {
		e.polls, e.restarted = true, true
		return e.run(p)
	}
	r.judge(finished, complaint != nil, raceCount() > races)
	return r
}

func (r *run) judge(finished, blocked, hasRaced bool) {
	switch {
	case r.ending != passed:
	case hasRaced && r.inner.Failed():
		r.ending = raced
	case r.inner.Failed():
		r.ending = checkFailed
	case !finished:
		r.ending = stalled
	case r.inner.Skipped():
		r.ending = skipped
	case blocked && r.hasReturned:
		r.ending = leftBlocked
	case blocked:
		r.ending = deadlocked
	}
	if r.ending >= deadlocked && !r.strayed {
		r.others = r.goroutinesInNoCall()
	}
}

// watch waits for the bubble to end, unless it stops taking steps.
func (r *run) watch(done <-chan any) (complaint any, finished bool) {
	looks := time.NewTicker(watchInterval)
	defer looks.Stop()
	for steps, still, locked := int64(-1), 0, 0; still < stalledLooks && locked < lockedLooks; {
		select {
		case complaint = <-done:
			return complaint, true
		case <-r.gaveUp:
			return nil, false
		case <-looks.C:
		}
		if now := r.steps.Load(); now != steps {
			steps, still, locked = now, 0, 0
			continue
		}
		still++
		r.mu.Lock()
		bubble := r.bubble
		r.mu.Unlock()
		if states := bubbleStates(bubble); waitsForSyncLock(states) && countBusy(states) == 0 {
			locked++
		} else {
			locked = 0
		}
	}
	return nil, false
}

// main is the bubble's first goroutine.
func (r *run) main(t *testing.T) {
	bubble := currentBubble()
	if bubble == 0 {
		panic("posixtest: this version of Go does not name a goroutine's synctest bubble in its traceback")
	}
	r.inbox.bell = make(chan struct{}, 1)
	r.mu.Lock()
	r.inner, r.bubble = t, bubble
	r.mu.Unlock()
	inboxes.Store(bubble, &r.inbox)
	drained := make(chan struct{})
	go r.control(drained)
	r.id.wear()

	t.Cleanup(func() { // it is the first, so it runs last
		r.inbox.ring(&event{kind: returns})
		<-drained
	})
	defer func() {
		if value := recover(); value != nil {
			r.inbox.ring(&event{kind: panics, call: &call{stack: callers()}, message: fmt.Sprint(value)})
		}
	}()
	r.explorer.test(t)
}
