//goposix:portable

package park

import (
	"math"
	"sync/atomic"
	"syscall"
	"unsafe"
)

// All is a count that wakes every waiter.
const All = math.MaxInt32

// WaitWhile sleeps, as a futex does, if word still holds value. It returns zero when woken, which
// may be for no reason; EAGAIN if the word had changed; or EINTR, ETIMEDOUT or ECANCELED. A caller
// that gets ECANCELED may have used up a wake-up.
//
// Words that other processes share wait in the kernel. So do all words when every thread is a
// kernel thread, which lets a signal handler wake them without taking a lock.
func (w *Waiter) WaitWhile(word *atomic.Uint32, value uint32, shared, ahead bool) Errno {
	key := uintptr(unsafe.Pointer(word))
	if shared || wordsInKernel() {
		w.Key = key
		return kernelWait(w, word, value, shared)
	}
	Rank(w)
	q := Enter(key)
	if word.Load() != value {
		q.Leave()
		return syscall.EAGAIN
	}
	q.Push(w, ahead)
	q.Leave()
	result := w.Settle(key, suspend(w))
	if w.Cancelled {
		return syscall.ECANCELED // even if it was woken, so that it takes nothing
	}
	return result
}

// WakeWord wakes up to count callers of WaitWhile. It uses only the word's address, so the word
// may already have been freed.
func WakeWord(word *atomic.Uint32, count int32, shared bool) {
	if shared || wordsInKernel() {
		FutexWake(word, count, shared)
		return
	}
	var batch Batch
	q := Enter(uintptr(unsafe.Pointer(word)))
	q.PopInto(&batch, count)
	q.Leave()
	batch.WakeAll()
}

// GaveUp reports whether a result of WaitWhile ends a wait that signals do not interrupt.
func GaveUp(result Errno) bool {
	return result == syscall.ETIMEDOUT || result == syscall.ECANCELED
}

// LowHalf returns the half of a 64-bit word that a futex can wait on. Targets are little-endian.
func LowHalf(word *atomic.Uint64) *atomic.Uint32 { return (*atomic.Uint32)(unsafe.Pointer(word)) }
