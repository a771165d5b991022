package prim

import (
	"iter"
	"sync/atomic"
	"syscall"
	"testing"
	"time"
	"unsafe"

	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/internal/sync/park"
)

func TestMain(m *testing.M) {
	park.Install(byHand{}, make([]park.Bucket, 4))
	m.Run()
}

// byHand is a scheduler under which a thread runs only when the test says so. A test can thus
// overtake a woken waiter every time, which real threads do only by chance.
type byHand struct{}

func (byHand) Suspend(w *park.Waiter) Errno {
	if !w.State.CompareAndSwap(park.Awake, park.Parked) {
		return 0
	}
	(*thread)(w.Host).pause(struct{}{})
	if w.State.CompareAndSwap(park.Parked, park.Awake) {
		return syscall.ETIMEDOUT
	}
	return 0
}

func (byHand) Resume(*park.Waiter) {}

// thread is one call that waits.
type thread struct {
	park.Waiter
	t       *testing.T
	proceed func() (struct{}, bool)
	pause   func(struct{}) bool
	result  Errno
}

// block starts a call, which must go to sleep.
func block(t *testing.T, call func(*park.Waiter) Errno) *thread {
	t.Helper()
	th := &thread{t: t}
	th.Host = unsafe.Pointer(th)
	th.proceed, _ = iter.Pull(func(pause func(struct{}) bool) {
		th.pause = pause
		th.result = call(&th.Waiter)
	})
	_, asleep := th.proceed()
	require.True(t, asleep, "the call returned %d without waiting", th.result)
	return th
}

func (th *thread) woken() bool { return th.State.Load() == park.Woken }

// losesTurn runs a woken thread, which must go back to sleep.
func (th *thread) losesTurn() {
	th.t.Helper()
	require.True(th.t, th.woken(), "not woken")
	_, asleep := th.proceed()
	require.True(th.t, asleep, "the call returned %d", th.result)
}

// succeeds runs a woken thread, whose call must return zero.
func (th *thread) succeeds() {
	th.t.Helper()
	require.True(th.t, th.woken(), "not woken")
	th.returns(0)
}

// returns runs the thread to the end of its call. If it has not been woken, its sleep times out.
func (th *thread) returns(want Errno) {
	th.t.Helper()
	_, asleep := th.proceed()
	require.False(th.t, asleep, "the call waits again")
	require.Equal(th.t, want, th.result)
}

// stayYoung keeps a waiter short of the starvation limit, however slowly the test runs.
func (th *thread) stayYoung() { th.Since = now() + int64(time.Hour) }

// inKernel makes a sleeping thread pass for a kernel thread.
func (th *thread) inKernel() *thread {
	th.State.Store(park.InKernel)
	return th
}

// starve lets the documented millisecond pass.
func starve() { time.Sleep(time.Millisecond + time.Microsecond) }

var callers atomic.Uint32

func newCaller() *Caller {
	c := &Caller{Number: callers.Add(1), Process: 1, Robust: &RobustList{}}
	c.KernelThread = c.Number
	c.Robust.Head.Next = unsafe.Pointer(&c.Robust.Head)
	return c
}

// pinned keeps an object off the stack, where its address, and so its queue, could change.
func pinned[T any]() *T {
	object := new(T)
	lastPinned = object
	return object
}

var lastPinned any
