package posixtest

import (
	"context"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
	"unsafe"

	"github.com/goposix/goposix/internal/sync/park"
	"github.com/goposix/goposix/internal/sync/race"
	"github.com/goposix/goposix/posix/internal/search"
)

// This file runs in the test's own goroutines. If the race detector saw them synchronise with the
// controller, every step would be ordered after every earlier one, and it would find no race. So they
// only send to the controller, and read nothing that it writes.

func init() { search.Begin = begin }

var inboxes sync.Map // of the runs in progress, by bubble

type eventKind uint8

const (
	arrives  eventKind = iota // at the gate before the operation
	sleeps                    // in the operation
	wakes                     // or gives up, and is at a gate again
	finishes                  // the operation, and is at a gate again
	panics                    // the test's function does
	returns                   // the test's function and its cleanups have
)

type event struct {
	next    *event
	kind    eventKind
	call    *call
	result  error
	waiter  *park.Waiter
	message string // of a panic
}

// inbox carries events to a run's controller.
type inbox struct {
	latest atomic.Pointer[event]
	bell   chan struct{} // of the bubble
}

func unseen(do func()) {
	race.Hidden(func() bool {
		do()
		return true
	})
}

// post may be called from outside the bubble.
func (in *inbox) post(e *event) {
	for posted := false; !posted; {
		e.next = race.Hidden(in.latest.Load)
		next := e.next
		race.Release(unsafe.Pointer(e))
		unseen(func() { posted = in.latest.CompareAndSwap(next, e) })
	}
}

// ring is post for when the controller may be waiting for the clock.
func (in *inbox) ring(e *event) {
	in.post(e)
	unseen(func() {
		select {
		case in.bell <- struct{}{}:
		default:
		}
	})
}

// take returns the events so far, the latest first.
func (in *inbox) take() (events []*event) {
	for e := race.Hidden(func() *event { return in.latest.Swap(nil) }); e != nil; e = e.next {
		race.Acquire(unsafe.Pointer(e))
		events = append(events, e)
	}
	return events
}

// call is one operation of one goroutine.
type call struct {
	context.Context
	op    search.Op
	stack []uintptr
	inbox *inbox
	gate  chan label // takes zero to go on, or else a label to wear

	progress // the controller's
}

func begin(ctx context.Context, op search.Op) search.Call {
	found, ok := inboxes.Load(currentBubble())
	if !ok {
		return nil
	}
	c := &call{Context: ctx, op: op, stack: callers(), inbox: found.(*inbox), gate: make(chan label)}
	c.inbox.ring(&event{kind: arrives, call: c})
	c.awaitTurn()
	return c
}

func (c *call) awaitTurn() {
	for {
		next := race.Hidden(func() label { return <-c.gate })
		if next == 0 {
			return
		}
		next.wear()
	}
}

func (c *call) End(result error) {
	c.inbox.post(&event{kind: finishes, call: c, result: result})
	c.awaitTurn()
}

// Suspend leaves it to the controller when a waiter that was woken, or has given up, goes on.
func (c *call) Suspend(w *park.Waiter) (reason syscall.Errno) {
	if !w.State.CompareAndSwap(park.Awake, park.Parked) {
		return 0
	}
	var cancelled <-chan struct{}
	var expired <-chan time.Time
	if !w.Unabortable {
		cancelled = c.Done()
		if w.Clock != park.NoDeadline {
			now := park.ReadClock(w.Clock)
			expired = time.After(time.Duration(max(w.Deadline, now) - now))
		}
	}
	c.inbox.post(&event{kind: sleeps, call: c, waiter: w})
	select {
	case <-c.gate:
	case <-cancelled:
		reason = syscall.ECANCELED
	case <-expired:
		reason = syscall.ETIMEDOUT
	}
	if reason != 0 {
		c.inbox.ring(&event{kind: wakes, call: c})
		c.awaitTurn()
	}
	race.Acquire(unsafe.Pointer(c))
	if w.State.CompareAndSwap(park.Parked, park.Awake) {
		return reason
	}
	return 0
}

// Resume touches no channel, since the waker may be outside the bubble, or in a later one.
func (c *call) Resume(*park.Waiter) {
	race.Release(unsafe.Pointer(c))
	c.inbox.post(&event{kind: wakes, call: c})
}
