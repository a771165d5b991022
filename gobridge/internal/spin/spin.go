//goposix:portable

// Package spin decides how long a thread spins before it sleeps.
package spin

import (
	"math"
	"sync/atomic"

	"github.com/goposix/goposix/internal/sync/park"
)

// Wait is for some bits of a word to stop holding a value.
type Wait struct {
	Word        *atomic.Uint32
	Mask, Value uint32
}

// EveryBit is a Mask.
const EveryBit = math.MaxUint32

func (w Wait) endsWithin(looks int32) bool {
	for range looks {
		if w.Word.Load()&w.Mask != w.Value {
			return true
		}
		park.Pause()
	}
	return false
}

// BackOff lets a busy holder have a run: two cores that take turns with a cache line do less than one
// alone. The benchmarks lock-contended and sweep-semaphore-2-0-0 need this, in both scopes.
//
//go:noinline
func BackOff() {
	const pauses = 160
	for range pauses {
		park.Pause()
	}
}

// backsOff does so if the lock is taken again at once, which it reports.
func (w Wait) backsOff() bool {
	const looks = 4
	for range looks {
		park.Pause()
		if w.Word.Load()&w.Mask == w.Value {
			BackOff()
			return true
		}
	}
	return false
}

// AsGoroutine spins for about as long as parking and being resumed would take. The benchmark
// sweep-semaphore-2-500-500 needs it.
func (w Wait) AsGoroutine() {
	const looks = 24
	if w.endsWithin(looks) {
		w.backsOff()
	}
}
