//goposix:portable

package prim

import (
	"math"
	"sync/atomic"
	"syscall"

	"github.com/goposix/goposix/internal/sync/park"
)

const (
	oneArrival = 1 << 32
	destroying = 1 << 31
)

// Barrier is a pthread_barrier_t.
type Barrier struct {
	word   atomic.Uint64 // the round in the low half, its arrivals in the high half
	inside atomic.Uint32 // threads that may still read word, and the destroying bit
	Count  uint32
	Shared uint32
}

// Init makes a barrier of zeroed memory.
func (b *Barrier) Init(count uint32, shared bool) Errno {
	if count == 0 || count >= math.MaxInt32 {
		return syscall.EINVAL
	}
	b.Count = count
	if shared {
		b.Shared = 1
	}
	return 0
}

// Arrivals returns how many threads wait in this round.
func (b *Barrier) Arrivals() uint32 { return uint32(b.word.Load() >> 32) }

// Arrive counts the caller and stores its round. The last of a round gets true and is through;
// the others must call Wait.
func (b *Barrier) Arrive(round *uint32) bool {
	shared := b.Shared != 0
	b.inside.Add(1)
	for {
		word := b.word.Load()
		*round = uint32(word)
		if uint32(word>>32)+1 < b.Count {
			if b.word.CompareAndSwap(word, word+oneArrival) {
				return false
			}
		} else if b.word.CompareAndSwap(word, uint64(*round+1)) {
			park.WakeWord(park.LowHalf(&b.word), park.All, shared)
			b.leave()
			return true
		}
	}
}

// Wait returns when the round is over. Only asynchronous cancellation ends it sooner.
func (b *Barrier) Wait(round uint32, w *park.Waiter) Errno {
	current := park.LowHalf(&b.word)
	park.SpinWhile(current, round)
	var result Errno
	for current.Load() == round && !park.GaveUp(result) {
		result = w.WaitWhile(current, round, b.Shared != 0, false)
	}
	b.leave()
	if park.GaveUp(result) {
		return result
	}
	return 0
}

func (b *Barrier) leave() {
	shared := b.Shared != 0
	if b.inside.Add(math.MaxUint32) == destroying {
		park.WakeWord(&b.inside, park.All, shared)
	}
}

// Destroy waits for the last round's threads to leave, so that the memory can be freed.
func (b *Barrier) Destroy(w *park.Waiter) Errno {
	if b.Arrivals() != 0 {
		return syscall.EBUSY
	}
	b.inside.Or(destroying)
	for inside := b.inside.Load(); inside != destroying; inside = b.inside.Load() {
		if err := w.WaitWhile(&b.inside, inside, b.Shared != 0, false); park.GaveUp(err) {
			return err
		}
	}
	b.inside.Store(0)
	return 0
}
