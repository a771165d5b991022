package posix

import (
	"context"
	"syscall"
	"time"

	"github.com/goposix/goposix/internal/sync/mech"
	"github.com/goposix/goposix/posix/internal/search"
)

// ResetMode says what clears an [Event].
type ResetMode int

const (
	// AutoReset clears the event as it lets one waiter through.
	AutoReset ResetMode = mech.AutoReset
	// ManualReset lets all through until [Event.Reset].
	ManualReset ResetMode = mech.ManualReset
)

// Event is a flag to wait for, as in Windows. The zero value is clear and has [AutoReset].
type Event struct{ core mech.Event }

// NewEvent returns a clear event. It panics with EINVAL if the mode is unknown.
func NewEvent(mode ResetMode) *Event {
	e := new(Event)
	if e.core.Init(units(int(mode))) != 0 {
		panic(misuse("unknown ResetMode", syscall.EINVAL))
	}
	return e
}

// Set sets e. Sets do not add up.
func (e *Event) Set() {
	if searching() {
		performNow(search.Set, e, e.core.Set)
	} else {
		e.core.Set()
	}
}

// Reset clears e. Waiters that a Set has let through stay through.
func (e *Event) Reset() {
	if searching() {
		performNow(search.Reset, e, e.core.Reset)
	} else {
		e.core.Reset()
	}
}

// Wait returns once e is set.
func (e *Event) Wait() {
	if searching() || e.core.Wait(nil) != 0 {
		_ = e.WaitContext(forever)
	}
}

// TryWait is Wait if e is set, and reports whether it was.
func (e *Event) TryWait() bool {
	try := func() bool { return e.core.Wait(nil) == 0 }
	if searching() {
		return performTry(search.Op{Kind: search.Pass, Object: e}, try)
	}
	return try()
}

// WaitContext is Wait, unless ctx is done first.
func (e *Event) WaitContext(ctx context.Context) error {
	if searching() {
		return performAttempt(ctx, search.Op{Kind: search.Pass, Object: e}, e.core.Wait)
	}
	return attempt(ctx, e, e.core.Wait)
}

// StartTimer sets e after delay, and then every period unless that is zero. It replaces any earlier
// timer, and panics with EINVAL if period is negative. A timer costs nothing while nobody waits,
// and need not be stopped.
func (e *Event) StartTimer(delay, period time.Duration) {
	start := func() {
		if err := e.core.StartTimer(max(int64(delay), 0), int64(period)); err != 0 {
			panic(misuse("a timer's period is negative", err))
		}
	}
	if searching() {
		performNow(search.StartTimer, e, start)
	} else {
		start()
	}
}

// StopTimer ends the timer. It does not clear e.
func (e *Event) StopTimer() {
	if searching() {
		performNow(search.StopTimer, e, e.core.StopTimer)
	} else {
		e.core.StopTimer()
	}
}
