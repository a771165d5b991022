//goposix:portable

package prim

import (
	"github.com/goposix/goposix/internal/sync/park"
	"github.com/goposix/goposix/internal/sync/relaxed"
)

// Note is a call that a C thread made on an object. It lies beside the object's state, and only
// reports read it.
type Note struct {
	Site   relaxed.Uint64
	Thread relaxed.Uint32 // its Caller's Number; zero if no call is known
	origin relaxed.Uint32 // its process, and above that a semaphore's first value
}

const (
	initialShift = 30
	processMask  = 1<<initialShift - 1
)

// InitSemaphore makes a semaphore's note of zeroed memory.
func (n *Note) InitSemaphore(value uint32) {
	if value > 2 {
		value = 2
	}
	n.origin.Store(value << initialShift)
}

// Initial returns a semaphore's first value, or 2 for any above.
func (n *Note) Initial() uint32 { return n.origin.Load() >> initialShift }

// Process returns the process that made the call.
func (n *Note) Process() uint32 { return n.origin.Load() & processMask }

// Write notes a call. The thread comes first, so that an erasure meanwhile spoils the whole note.
func (n *Note) Write(c *Caller, site uintptr) {
	n.Thread.Store(c.Number)
	n.origin.Store(n.origin.Load()&^processMask | c.Process)
	n.Site.Store(uint64(site))
}

// BeforePost erases the note of a semaphore that serves as a lock. A slow taker may have signed
// before the last one did, and yet get this unit.
func (n *Note) BeforePost() {
	if n.Initial() == 1 {
		n.Thread.Store(0)
	}
}

// Taker is a call that wants to be noted as a semaphore's last. A nil one notes nothing.
//
// The semaphore may be freed as soon as its unit is gone, so a taker signs first, and retracts if
// it loses the race. For a semaphore that serves as a lock, the note then names the holder or nobody.
type Taker struct {
	Note   *Note
	Caller *Caller
	Site   uintptr
}

// TakerOf returns the taker that is the Target of a semaphore's waiter, if there is one.
func TakerOf(w *park.Waiter) *Taker {
	if w == nil {
		return nil
	}
	return (*Taker)(w.Target)
}

// Sign comes before the step that takes a unit.
func (t *Taker) Sign() {
	if t != nil {
		t.Note.Write(t.Caller, t.Site)
	}
}

// Retract follows that step if it failed. The winner's note may have been overwritten.
func (t *Taker) Retract() {
	if t != nil {
		t.Note.Thread.Store(0)
	}
}
