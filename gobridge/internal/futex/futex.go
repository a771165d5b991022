//goposix:portable

// Package futex parks a program's own futex waits, such as those of std::future.
//
// A waker may reach the kernel without passing the library. So a wait parks only for a while, and then
// makes the real call with the same expected value. To such a waker it looks like a wait that was
// preempted just before its system call, which every use of futexes must allow for.
package futex

import (
	"sync/atomic"
	"syscall"
	"unsafe"

	"github.com/goposix/goposix/internal/sync/park"
)

// LongestPark is in nanoseconds. It is the most that a wake-up which we do not see comes late.
const LongestPark = 3_000_000

// Word is a futex. The kernel keeps a word's private waits apart from its shared ones.
type Word struct {
	Address *atomic.Uint32
	Shared  bool
}

func (f Word) enter() park.Queue {
	q := park.Enter(uintptr(unsafe.Pointer(f.Address)))
	if f.Shared {
		return q.Lane(1)
	}
	return q
}

// Wait parks if the word holds a value. It returns zero if woken, EAGAIN, or why the waiter gave up.
func (f Word) Wait(value uint32, w *park.Waiter) park.Errno {
	q := f.enter()
	if f.Address.Load() != value {
		q.Leave()
		return syscall.EAGAIN
	}
	q.Push(w, false)
	q.Leave()
	key := q.Key()
	return w.Settle(key, w.Suspend())
}

// Wake wakes up to count parked waiters, and returns how many. The word may have been freed.
func (f Word) Wake(count int32) int32 {
	var batch park.Batch
	woken := int32(0)
	q := f.enter()
	for ; woken < count && q.First() != nil; woken++ {
		batch.Add(q.Pop())
	}
	q.Leave()
	batch.WakeAll()
	return woken
}
