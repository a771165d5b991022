//goposix:portable

package prim

import (
	"sync/atomic"

	"github.com/goposix/goposix/internal/sync/park"
)

// The state of a Once is zero, onceDone, or onceRunning with the runner's fork generation and
// perhaps onceQueued.
const (
	onceRunning         = 1
	onceDone            = 2
	onceQueued          = 4
	onceGenerationShift = 3
)

// Once is a pthread_once_t.
type Once struct{ state atomic.Uint32 }

// Done reports whether the initialiser has returned.
func (o *Once) Done() bool { return o.state.Load() == onceDone }

// Claim reports whether the caller must run the initialiser, and then call Finish. One that was
// running in an earlier generation of fork has no thread here, and starts again.
func (o *Once) Claim(generation uint32) bool {
	running := generation<<onceGenerationShift | onceRunning
	for {
		state := o.state.Load()
		if state == onceDone || state&^onceQueued == running {
			return false
		}
		if o.state.CompareAndSwap(state, running) {
			return true
		}
	}
}

// Wait sleeps while another thread runs the initialiser. It may return early.
func (o *Once) Wait(w *park.Waiter) Errno {
	state := o.state.Load()
	if state&onceRunning == 0 || !o.state.CompareAndSwap(state, state|onceQueued) {
		return 0
	}
	return w.WaitWhile(&o.state, state|onceQueued, false, false)
}

// Finish ends a claim. If the initialiser did not return, the next caller runs it again.
func (o *Once) Finish(returned bool) {
	var state uint32
	if returned {
		state = onceDone
	}
	if o.state.Swap(state)&onceQueued != 0 {
		park.WakeWord(&o.state, park.All, false)
	}
}
