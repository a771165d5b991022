package prim

import (
	"sync/atomic"
	"syscall"

	"github.com/goposix/goposix/internal/sync/park"
)

// The priority protocols act on kernel threads, which a goroutine does not own, so Go callers are
// refused. C's versions of these are in csrc/task/priority.c.

// enterCeiling raises the thread to a ceiling. If strict, a thread above it gets EINVAL.
func enterCeiling(int32, bool) Errno { return syscall.ENOTSUP }

func leaveCeiling(int32) {}

// kernelLock takes a priority-inheriting futex, or only tries to if there is no waiter.
func kernelLock(*park.Waiter, *atomic.Uint32, bool) Errno { return syscall.ENOTSUP }

func kernelUnlock(*atomic.Uint32, bool) {}

// inProgramOrder keeps the compiler from moving stores across it. The kernel reads a robust list
// after stopping its thread at any instruction.
//
//go:noinline
func inProgramOrder() {}

// handlersMayJumpOut reports whether a signal handler may run inside a call, and never return to it.
func handlersMayJumpOut() bool { return false }
