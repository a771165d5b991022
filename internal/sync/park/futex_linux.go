package park

import (
	"context"
	"math/rand/v2"
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	futexWaitBitset    = 9
	futexWakeBitset    = 10
	futexPrivate       = 128
	futexClockRealtime = 256
	everyBit           = ^uint32(0)
)

func futexScope(shared bool) uintptr {
	if shared {
		return 0
	}
	return futexPrivate
}

func futexWait(word *atomic.Uint32, value uint32, flags uintptr, deadline int64, bits uint32) Errno {
	var timeout *unix.Timespec
	if deadline != Never {
		at := unix.NsecToTimespec(deadline)
		timeout = &at
	}
	_, _, err := unix.Syscall6(unix.SYS_FUTEX, uintptr(unsafe.Pointer(word)), futexWaitBitset|flags,
		uintptr(value), uintptr(unsafe.Pointer(timeout)), 0, uintptr(bits))
	return err
}

func futexWake(word *atomic.Uint32, count int32, flags uintptr, bits uint32) {
	// Fails only if the word was unmapped, and then nobody waits.
	_, _, _ = unix.RawSyscall6(unix.SYS_FUTEX, uintptr(unsafe.Pointer(word)), futexWakeBitset|flags,
		uintptr(count), 0, 0, uintptr(bits))
}

// FutexWait blocks the kernel thread while a private word holds value, at most until a monotonic
// deadline. It may return early.
func FutexWait(word *atomic.Uint32, value uint32, deadline int64) {
	_ = futexWait(word, value, futexPrivate, deadline, everyBit) // the caller looks again
}

// FutexWaitBriefly is FutexWait without telling Go's scheduler, which cannot stop the world meanwhile.
func FutexWaitBriefly(word *atomic.Uint32, value uint32, deadline int64) {
	at := unix.NsecToTimespec(deadline)
	_, _, _ = unix.RawSyscall6(unix.SYS_FUTEX, uintptr(unsafe.Pointer(word)), futexWaitBitset|futexPrivate,
		uintptr(value), uintptr(unsafe.Pointer(&at)), 0, uintptr(everyBit)) // the caller looks again
}

// FutexWake wakes up to count kernel threads.
func FutexWake(word *atomic.Uint32, count int32, shared bool) {
	futexWake(word, count, futexScope(shared), everyBit)
}

// kernelWait is WaitWhile on a real futex, for a waiter from NewWaiter.
func kernelWait(w *Waiter, word *atomic.Uint32, value uint32, shared bool) Errno {
	flags, deadline, ctx := futexScope(shared), int64(Never), sleeperOf(w).ctx
	if !w.Unabortable && w.Clock != NoDeadline {
		deadline = max(w.Deadline, 0) // the kernel refuses earlier times
		if w.Clock == Realtime {
			flags |= futexClockRealtime
		}
	}
	if w.Unabortable || ctx.Done() == nil {
		return withoutSignals(futexWait(word, value, flags, deadline, everyBit))
	}
	if ctx.Err() != nil {
		return unix.ECANCELED
	}

	// The word is not ours to change, so the wake-up repeats until it has found us asleep. A bit
	// of our own spares most other waiters.
	bit := uint32(1) << rand.IntN(32)
	var returned atomic.Bool
	stop := context.AfterFunc(ctx, func() {
		for ; !returned.Load(); time.Sleep(100 * time.Microsecond) {
			futexWake(word, All, futexScope(shared), bit)
		}
	})
	result := futexWait(word, value, flags, deadline, bit)
	returned.Store(true)
	if !stop() {
		return unix.ECANCELED
	}
	return withoutSignals(result)
}

// withoutSignals hides the runtime's own signals, which mean nothing to a Go caller.
func withoutSignals(result Errno) Errno {
	if result == unix.EINTR {
		return unix.EAGAIN
	}
	return result
}
