//goposix:portable

// Package watch holds the decisions of the watcher, the library's own thread: what each thread waits
// for, whether the process can go on, and what to report. Only its C translation is in the library,
// since system scope has no Go; csrc/watch has the system calls.
//
// Nothing here allocates from libc or takes a lock that the program could hold. Nothing trusts a
// pointer into the program's memory, which may change at any moment. Times are in nanoseconds.
package watch

import (
	"unsafe"

	"github.com/goposix/goposix/gobridge/internal/request"
	"github.com/goposix/goposix/internal/report/snapshot"
	"github.com/goposix/goposix/internal/sync/park"
)

// AwaitChild is the operation of a request that stands for wait or waitpid. Its Object is unused,
// and its Value is the child, or zero for any.
const AwaitChild request.Op = 100

// Thread is a copy of what the library knows about a thread.
type Thread struct {
	Shown      snapshot.Thread // all but the wait and the stack
	Entry      unsafe.Pointer  // its place on the roster
	Memory     *Memory
	Caller     uintptr
	Request    uintptr // zero unless it waits
	OnceClaims uintptr

	SafeStack, SafeStackSize uintptr // memory that is never unmapped
	Waits                    uint32  // how many it has begun
	Carrier                  uint32  // the kernel thread that it is on, or zero if it is parked
	Joinable                 bool    // the program created it, and has neither detached nor cancelled it
	Present                  bool    // it is on Carrier now, and not merely ready
	HasLibcThread            bool    // its kernel thread is neither ours nor the process's first
}

// Memory is what the watcher remembers of a thread between looks.
type Memory struct {
	since       int64 // when it was first seen in this wait
	waits       uint32
	old, warned bool
	call        SystemCall
}

// Cursor walks the threads that have not ended. It starts as zero.
type Cursor struct {
	Arena unsafe.Pointer
	Index uint64
	Begun bool
}

// Process is what the library knows about the process.
type Process struct {
	ID   uint32
	Root uint32 // the process that "goposix run" became, or zero
	// In a forked child: the Number of the thread that forked, and the highest Number at that time.
	Forker, LastAtFork uint32
	HasForked, Aborts  bool
	UsesKernelObjects  bool // it has made or inherited pipes or System V semaphores, under "goposix run"
}

// shownNumber is what reports call a Caller: the main thread is 0, and nobody is snapshot.Nobody.
func shownNumber(number uint32) uint32 { return number - 1 }

// peekStack is peek, but without a system call where that is safe.
func (t *Thread) peekStack(to unsafe.Pointer, from, size uintptr) bool {
	offset := from - t.SafeStack
	return peek(to, from, size, offset < t.SafeStackSize && size <= t.SafeStackSize-offset)
}

func (t *Thread) copyRequest(r *request.Request) bool {
	return t.Request != 0 && t.peekStack(unsafe.Pointer(r), t.Request, unsafe.Sizeof(*r)) &&
		uintptr(unsafe.Pointer(r.Caller)) == t.Caller
}

// isAsleep reports whether a thread in a wait has no wake-up on its way and no handler running.
func (t *Thread) isAsleep() bool {
	var r request.Request
	if t.Request == 0 {
		return t.isInSameSystemCall()
	}
	if !t.copyRequest(&r) {
		return false
	}
	if t.Carrier == 0 {
		return r.Waiter.State.Load() == park.Parked
	}
	return sleepsInKernel(t.Carrier, r.Op == AwaitChild)
}

// AnyWaitsWithoutEnd reports whether a thread is in a wait other than a sleep.
func AnyWaitsWithoutEnd() bool {
	var cursor Cursor
	var t Thread
	for nextThread(&cursor, &t) {
		if t.Request != 0 && t.Describe().Action != snapshot.Sleeps {
			return true
		}
	}
	return false
}
