package posix

import (
	"context"
	"math"
	"syscall"

	"github.com/goposix/goposix/internal/sync/mech"
	"github.com/goposix/goposix/internal/sync/park"
	"github.com/goposix/goposix/posix/internal/search"
)

// Rule says who has a monitor after a signal that finds a waiter.
type Rule int

const (
	// SignalAndContinue is the rule of Mesa and Java. The signaller goes on and the waiter joins
	// those who want to enter, so it must test its condition again.
	SignalAndContinue Rule = mech.SignalAndContinue
	// SignalAndWait is Hoare's rule. The waiter runs at once and finds its condition true. The
	// signaller has the monitor back before anyone who wants to enter.
	SignalAndWait Rule = mech.SignalAndWait
	// SignalAndExit is Brinch Hansen's rule. The waiter runs at once and finds its condition true.
	// A signal leaves the monitor, in place of Exit, whether or not it finds a waiter.
	SignalAndExit Rule = mech.SignalAndExit
)

// Monitor is a re-entrant lock with conditions. The zero value has [SignalAndContinue].
//
// Its methods return EPERM if they need the owner inside and it is not.
type Monitor struct{ core mech.Monitor }

// Condition is a queue of waiters in a [Monitor]. Using it with another monitor while it has
// waiters fails with EINVAL.
type Condition struct {
	_    [0]Mutex // for go vet's copy check
	core mech.Condition
}

// NewMonitor returns an empty monitor. It panics with EINVAL if the rule is unknown.
func NewMonitor(rule Rule) *Monitor {
	m := new(Monitor)
	if m.core.Init(units(int(rule))) != 0 {
		panic(misuse("unknown Rule", syscall.EINVAL))
	}
	return m
}

// Enter enters m, where o may already be.
func (m *Monitor) Enter(o Owner) error { return m.EnterContext(forever, o) }

// TryEnter is Enter, but returns EBUSY if another owner is inside.
func (m *Monitor) TryEnter(o Owner) error {
	if o.number == 0 {
		return errNobody
	}
	caller := o.caller()
	if searching() {
		return performCode(search.Op{Kind: search.Enter, Object: m, Try: true}, func() errno { return m.core.Enter(&caller, nil) })
	}
	return asError(m.core.Enter(&caller, nil))
}

// EnterContext is Enter, unless ctx is done first.
func (m *Monitor) EnterContext(ctx context.Context, o Owner) error {
	if o.number == 0 {
		return errNobody
	}
	caller := o.caller()
	enter := func(w *park.Waiter) errno { return m.core.Enter(&caller, w) }
	if searching() {
		return performAttempt(ctx, search.Op{Kind: search.Enter, Object: m}, enter)
	}
	return attempt(ctx, m, enter)
}

// Exit undoes one Enter.
func (m *Monitor) Exit(o Owner) error {
	if o.number == 0 {
		return errNobody
	}
	caller := o.caller()
	if searching() {
		return performCode(search.Op{Kind: search.Exit, Object: m}, func() errno { return m.core.Exit(&caller) })
	}
	return asError(m.core.Exit(&caller))
}

// Wait leaves m, however often o has entered it, until c is signalled. It is WaitPriority with 0.
func (m *Monitor) Wait(o Owner, c *Condition) error { return m.WaitContext(forever, o, c, 0) }

// WaitPriority is a Wait that is signalled before those with a higher number. Equal numbers go in
// order of arrival. The number must fit an int32.
func (m *Monitor) WaitPriority(o Owner, c *Condition, priority int) error {
	return m.WaitContext(forever, o, c, priority)
}

// WaitContext is WaitPriority, unless ctx is done first. The owner is inside again in either case.
func (m *Monitor) WaitContext(ctx context.Context, o Owner, c *Condition, priority int) error {
	if o.number == 0 {
		return errNobody
	}
	if priority < math.MinInt32 || priority > math.MaxInt32 {
		return misuse("the priority does not fit an int32", syscall.EINVAL)
	}
	if searching() {
		return perform(ctx, search.Op{Kind: search.Wait, Object: c, Lock: m}, func(ctx context.Context) error {
			return m.wait(ctx, o, c, int32(priority))
		})
	}
	return m.wait(ctx, o, c, int32(priority))
}

func (m *Monitor) wait(ctx context.Context, o Owner, c *Condition, priority int32) error {
	caller := o.caller()
	if err := ctx.Err(); err != nil && m.core.HeldBy(&caller) {
		return err
	}
	w := newWaiter(ctx, c)
	return finish(ctx, w, m.core.Wait(&c.core, priority, &caller, w))
}

// Signal resumes the first waiter of c, by the monitor's [Rule]. Under [SignalAndExit] it returns
// EDEADLK, and does nothing, if o has entered more than once.
func (m *Monitor) Signal(o Owner, c *Condition) error { return m.signal(o, c, 1) }

// Broadcast is Signal for all waiters, one after the other. Only the first can rely on the
// condition.
func (m *Monitor) Broadcast(o Owner, c *Condition) error { return m.signal(o, c, park.All) }

func (m *Monitor) signal(o Owner, c *Condition, count int32) error {
	if o.number == 0 {
		return errNobody
	}
	caller := o.caller()
	signal := func(w *park.Waiter) errno { return m.core.Signal(&c.core, count, &caller, w) }
	if !searching() {
		return attempt(forever, m, signal)
	}
	op := search.Op{Kind: search.Signal, Object: c, Lock: m, Exits: Rule(m.core.Rule) == SignalAndExit}
	if count == park.All {
		op.Kind = search.Broadcast
	}
	return performAttempt(forever, op, signal)
}
