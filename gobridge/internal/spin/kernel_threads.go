//goposix:portable

package spin

import (
	"sync/atomic"

	"github.com/goposix/goposix/internal/sync/park"
)

const (
	// A spin lasts about as long as a sleep and a wake-up would, in nanoseconds.
	duration          = 10_000
	looksPerClock     = 16
	missesTolerated   = 3
	waitsBetweenTries = 64
	// Looking for a holder that comes back would slow a ping-pong, where none does.
	spinsBetweenBackOffs = 64
)

// Policy is for kernel threads, whose ping-pongs need it. A thread whose spin paid may miss a few
// times. The others share an occasional try, and get one at once when anyone's has paid.
type Policy struct{ waitsUntilTry atomic.Int32 }

// Record is one thread's part of a Policy.
type Record struct{ credit, plainSpins int32 }

// PutOff is for a thread whose next waits had better leave the processor to one that it has started.
func (p *Policy) PutOff(r *Record) {
	r.credit = 0
	p.waitsUntilTry.Store(waitsBetweenTries)
}

// While may spin while a word holds a value, and reports whether it saw that change.
func (p *Policy) While(r *Record, word *atomic.Uint32, value uint32) bool {
	if r.credit == 0 {
		if p.waitsUntilTry.Add(-1) >= 0 {
			return false
		}
		p.waitsUntilTry.Store(waitsBetweenTries)
	}
	w := Wait{Word: word, Mask: EveryBit, Value: value}
	if !w.endsSoon() {
		if r.credit > 0 {
			r.credit--
		}
		return false
	}
	if r.credit == 0 {
		p.waitsUntilTry.Store(0)
	}
	r.credit = missesTolerated
	if r.plainSpins < spinsBetweenBackOffs {
		r.plainSpins++
	} else if !w.backsOff() {
		r.plainSpins = 0
	}
	return true
}

func (w Wait) endsSoon() bool {
	var limit int64
	for !w.endsWithin(looksPerClock) {
		now := park.ReadClock(park.Monotonic)
		if limit == 0 {
			limit = now + duration
		} else if now > limit {
			return false
		}
	}
	return true
}
