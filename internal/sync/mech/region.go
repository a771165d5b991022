//goposix:portable

package mech

import (
	"syscall"

	"github.com/goposix/goposix/internal/sync/park"
	"github.com/goposix/goposix/internal/sync/prim"
)

// Region is a conditional critical region. Its user runs
//
//	Enter; while !guard { Await }; body; Exit
//
// so that a guard only ever runs in its own thread. After each body the region goes round the
// waiters, oldest first, before any newcomer.
type Region struct {
	Monitor Monitor
	Changed Condition
}

// Enter returns EDEADLK if the caller is inside, since a body would change what its guard saw.
func (r *Region) Enter(c *prim.Caller, w *park.Waiter) Errno {
	if r.Monitor.HeldBy(c) {
		return syscall.EDEADLK
	}
	return r.Monitor.Enter(c, w)
}

// Await leaves the region until a body has run. After an error the caller is outside.
//
//go:noinline
func (r *Region) Await(c *prim.Caller, w *park.Waiter) Errno {
	m := &r.Monitor
	m.enqueue(&r.Changed, 0, w)
	m.release()
	reason := w.Await(r.Changed.key())
	if reason == 0 {
		m.resume(0, c, w)
	}
	return reason
}

// Abandon leaves the region after a guard that failed. Nothing has changed, so nobody looks again.
func (r *Region) Abandon() { r.Monitor.release() }

// Exit leaves the region after a body.
func (r *Region) Exit(c *prim.Caller) Errno {
	m := &r.Monitor
	if !m.HeldBy(c) {
		return syscall.EPERM
	}
	var chosen park.Batch
	m.choose(&r.Changed, park.All, &chosen)
	m.exitTo(&chosen)
	return 0
}
