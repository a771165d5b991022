//goposix:portable

// Package request is a C call that may have to wait. A thread that is a goroutine stores one and
// switches to Go, which serves it; a kernel thread runs the C translation of Serve in place.
package request

import (
	"sync/atomic"
	"syscall"
	"unsafe"

	"github.com/goposix/goposix/gobridge/internal/futex"
	"github.com/goposix/goposix/internal/sync/mech"
	"github.com/goposix/goposix/internal/sync/park"
	"github.com/goposix/goposix/internal/sync/prim"
)

// Op says what a request waits for.
type Op uint32

// The operations, and what each takes as Object and Value.
const (
	Yield           Op = iota // only for goroutines, whose scheduler serves it
	Sleep                     // until the deadline
	MutexLock                 // a prim.Mutex
	CondWait                  // a prim.Cond, with Mutex
	SemaphoreWait             // a prim.Semaphore
	Join                      // the prim.Semaphore that a thread posts when it has ended
	RWLockLock                // a prim.RWLock and the role
	BarrierWait               // a prim.Barrier and the round
	BarrierDestroy            // a prim.Barrier
	OnceWait                  // a prim.Once
	SetCeiling                // a prim.Mutex and the ceiling, which becomes the old one
	MonitorEnter              // a mech.Monitor, which starts with its prim.Mutex
	MonitorWait               // a mech.Condition and the priority, with the monitor as Mutex
	MonitorSignal             // a mech.Condition and the count, with the monitor as Mutex
	RegionEnter               // a mech.Region, which starts with its monitor
	RegionAwait               // a mech.Region
	SemaphoreTake             // a mech.Semaphore and the amount
	SemaphoreGive             // a mech.Semaphore and the amount
	EventWait                 // a mech.Event
	FutexWait                 // the program's own futex, and the value expected
	SharedFutexWait           // the same, for one that processes may share
	Away                      // only for goroutines: until the thread is back from a kernel thread of its own
)

// IsInterruptible reports whether a signal handler may end the wait with EINTR.
func (op Op) IsInterruptible() bool {
	return op == SemaphoreWait || op == Sleep || op == FutexWait || op == SharedFutexWait
}

// Request lives on the calling thread's C stack.
type Request struct {
	Waiter park.Waiter
	Caller *prim.Caller
	Object unsafe.Pointer
	Mutex  *prim.Mutex
	Op     Op
	Value  uint32
	Result int32
}

// Serve does the call, and sleeps as needed.
//
//go:noinline
func (r *Request) Serve() park.Errno {
	w := &r.Waiter
	switch r.Op {
	case Sleep:
		return w.Sleep()
	case MutexLock:
		return (*prim.Mutex)(r.Object).Lock(r.Caller, w)
	case CondWait:
		return (*prim.Cond)(r.Object).Wait(r.Mutex, r.Caller, w)
	case SemaphoreWait, Join:
		return (*prim.Semaphore)(r.Object).Wait(w)
	case RWLockLock:
		return (*prim.RWLock)(r.Object).Lock(r.Value, r.Caller, w)
	case BarrierWait:
		return (*prim.Barrier)(r.Object).Wait(r.Value, w)
	case BarrierDestroy:
		return (*prim.Barrier)(r.Object).Destroy(w)
	case OnceWait:
		return (*prim.Once)(r.Object).Wait(w)
	case FutexWait, SharedFutexWait:
		return futex.Word{Address: (*atomic.Uint32)(r.Object), Shared: r.Op == SharedFutexWait}.Wait(r.Value, w)
	case SetCeiling:
		return (*prim.Mutex)(r.Object).SetCeiling(r.Caller, w, int32(r.Value), (*int32)(unsafe.Pointer(&r.Value)))
	}
	return r.serveMechanism(w)
}

//go:noinline
func (r *Request) serveMechanism(w *park.Waiter) park.Errno {
	monitor := (*mech.Monitor)(unsafe.Pointer(r.Mutex))
	switch r.Op {
	case MonitorEnter:
		return (*mech.Monitor)(r.Object).Enter(r.Caller, w)
	case MonitorWait:
		return monitor.Wait((*mech.Condition)(r.Object), int32(r.Value), r.Caller, w)
	case MonitorSignal:
		return monitor.Signal((*mech.Condition)(r.Object), int32(r.Value), r.Caller, w)
	case RegionEnter:
		return (*mech.Region)(r.Object).Enter(r.Caller, w)
	case RegionAwait:
		return (*mech.Region)(r.Object).Await(r.Caller, w)
	case SemaphoreTake:
		return (*mech.Semaphore)(r.Object).Move(mech.Take, r.Value, w)
	case SemaphoreGive:
		return (*mech.Semaphore)(r.Object).Move(mech.Give, r.Value, w)
	case EventWait:
		return (*mech.Event)(r.Object).Wait(w)
	}
	return syscall.EINVAL
}
