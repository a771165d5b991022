//goposix:portable

package prim

import (
	"math"
	"sync/atomic"
	"syscall"

	"github.com/goposix/goposix/internal/sync/park"
)

// SemaphoreMax is the largest value.
const SemaphoreMax = math.MaxInt32

// SemaphoreShared marks, for glibc too, a semaphore that processes share.
const SemaphoreShared = 128

const oneSemaphoreWaiter = 1 << 32

// deferenceLimit is how long, in nanoseconds, a newcomer leaves a unit for a starving waiter. That
// waiter may have been killed, or left behind by fork.
const deferenceLimit = 10 * StarvationLimit

// Semaphore is a sem_t in glibc's format, so that glibc's processes can share it.
//
// At least min(value, waiters) waiters are awake or deferring at any time, so a post that finds no
// more waiters than units wakes nobody. That does not hold for a shared one: a woken waiter may be
// killed, or cancelled in a glibc before 2.41, which leaves its wake-up to the next post. Nor does it
// hold where a signal handler may jump out of a post before the wake.
type Semaphore struct {
	word     atomic.Uint64 // the value in the low half, the waiters in the high half
	Sharing  uint32
	starving atomic.Uint32 // padding to glibc; newcomers leave the waiters' units alone
}

func units(word uint64) uint32   { return uint32(word) }
func waiters(word uint64) uint32 { return uint32(word >> 32) }

// scarce reports whether there are more waiters than units.
func scarce(word uint64) bool { return uint32(word) < waiters(word) }

// Init makes a semaphore of zeroed memory.
func (s *Semaphore) Init(value uint32, shared bool) Errno {
	if value > SemaphoreMax {
		return syscall.EINVAL
	}
	s.word.Store(uint64(value))
	if shared {
		s.Sharing = SemaphoreShared
	}
	return 0
}

// Value returns the number of units.
func (s *Semaphore) Value() uint32 { return units(s.word.Load()) }

// Waiters returns the number of callers in Wait, counting any that were killed there.
func (s *Semaphore) Waiters() uint32 { return waiters(s.word.Load()) }

// Post adds a unit. Where words wait in the kernel it takes no lock, and suits a signal handler.
func (s *Semaphore) Post() Errno {
	shared := s.Sharing != 0
	for {
		word := s.word.Load()
		if units(word) >= SemaphoreMax {
			return syscall.EOVERFLOW
		}
		if s.word.CompareAndSwap(word, word+1) {
			if scarce(word) || waiters(word) > 0 && (shared || handlersMayJumpOut()) {
				park.WakeWord(park.LowHalf(&s.word), 1, shared)
			}
			return 0
		}
	}
}

// TryWait takes a unit if there is one.
func (s *Semaphore) TryWait() bool { return s.TryWaitAs(nil) }

// TryWaitAs is TryWait with a note for reports.
func (s *Semaphore) TryWaitAs(t *Taker) bool {
	for {
		word := s.word.Load()
		if units(word) == 0 {
			return false
		}
		t.Sign()
		if s.word.CompareAndSwap(word, word-1) {
			return true
		}
		t.Retract()
	}
}

// TakeInTurn is the uncontended part of Wait: TryWaitAs, unless a waiter is starving.
func (s *Semaphore) TakeInTurn(t *Taker) bool { return s.starving.Load() == 0 && s.TryWaitAs(t) }

// Wait takes a unit, or returns EINTR, ETIMEDOUT or ECANCELED having taken none.
//
//go:noinline
func (s *Semaphore) Wait(w *park.Waiter) Errno {
	value := park.LowHalf(&s.word)
	if park.SpinWhile(value, 0) && s.TakeInTurn(TakerOf(w)) {
		return 0
	}
	hadTurn := false
	deferred := false
	for word := s.word.Add(oneSemaphoreWaiter); ; word = s.word.Load() {
		var result Errno
		switch {
		case units(word) == 0:
			if hadTurn {
				s.notePassedOver(w, waiters(word)-1)
			}
			result = w.WaitWhile(value, 0, s.Sharing != 0, hadTurn)
			hadTurn = hadTurn || result != syscall.EAGAIN
		case !hadTurn && !deferred && s.starving.Load() != 0 && scarce(word):
			result = s.deferToStarving(w)
			deferred = true
		case s.leave(w, word, true):
			return 0
		default:
			continue
		}
		if result == syscall.EINTR || park.GaveUp(result) {
			return s.giveUp(w, result)
		}
	}
}

// notePassedOver allows more time in a crowd, where everyone would be starving and the units would
// lie idle for one wake-up each.
//
//go:noinline
func (s *Semaphore) notePassedOver(w *park.Waiter, others uint32) {
	if w.Since == 0 {
		w.Since = now()
	} else if now()-w.Since > StarvationLimit+int64(others)*handOverInterval {
		s.starving.Store(1)
	}
}

// leave tries to stop counting as a waiter, with a unit or without. Both are one step, since the
// semaphore may be freed once it has happened.
//
// It also lets newcomers overtake again. Another starving waiter objects when it next loses.
func (s *Semaphore) leave(w *park.Waiter, word uint64, takes bool) bool {
	shared := s.Sharing != 0
	endsDeference := (w.Since != 0 || waiters(word) == 1) && s.starving.Load() != 0
	if endsDeference {
		s.starving.Store(0)
	}
	next := word - oneSemaphoreWaiter
	var taker *Taker
	if takes {
		next--
		taker = TakerOf(w)
	}
	taker.Sign()
	left := s.word.CompareAndSwap(word, next)
	if !left {
		taker.Retract()
	}
	if endsDeference {
		park.WakeWord(&s.starving, park.All, shared)
	}
	return left
}

// deferToStarving sleeps, although there are units, until the starving waiter has gone. It cannot
// sleep on the value, which may fall and rise again unseen.
//
//go:noinline
func (s *Semaphore) deferToStarving(w *park.Waiter) Errno {
	if w.ExpiresWithin(deferenceLimit) {
		return w.WaitWhile(&s.starving, 1, s.Sharing != 0, false)
	}
	clock := w.Clock
	deadline := w.Deadline
	w.Clock = park.Monotonic
	w.Deadline = now() + deferenceLimit
	result := w.WaitWhile(&s.starving, 1, s.Sharing != 0, false)
	w.Clock = clock
	w.Deadline = deadline
	if result == syscall.ETIMEDOUT && s.Value() > 0 {
		s.starving.Store(0)
		park.WakeWord(&s.starving, park.All, s.Sharing != 0)
	}
	// With a timeout the kernel reports even handlers that asked for SA_RESTART.
	if result == syscall.ETIMEDOUT || result == syscall.EINTR {
		return 0
	}
	return result
}

//go:noinline
func (s *Semaphore) giveUp(w *park.Waiter, reason Errno) Errno {
	shared := s.Sharing != 0
	for {
		word := s.word.Load()
		spare := units(word)
		result := reason
		if reason == syscall.ETIMEDOUT && spare > 0 { // POSIX forbids a timeout while there is a unit
			result = 0
			spare--
		}
		if s.leave(w, word, result == 0) {
			if spare > 0 && waiters(word) > 1 {
				park.WakeWord(park.LowHalf(&s.word), 1, shared) // a post may have counted on us
			}
			return result
		}
	}
}
