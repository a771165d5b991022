package prim

import (
	"math"
	"slices"
	"syscall"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/internal/sync/park"
)

func mutexOfKind(kind uint32) *Mutex {
	m := pinned[Mutex]()
	m.Init(kind)
	return m
}

func TestCountsStopAtTheirLimits(t *testing.T) {
	m, caller := mutexOfKind(MutexRecursive), newCaller()
	require.Zero(t, m.Lock(caller, nil))
	m.depth = math.MaxUint32 - 2
	require.Zero(t, m.Lock(caller, nil))
	require.Equal(t, syscall.EAGAIN, m.Lock(caller, nil))

	var s Semaphore
	require.Equal(t, syscall.EINVAL, s.Init(SemaphoreMax+1, false))
	require.Zero(t, s.Init(SemaphoreMax-1, false))
	require.Zero(t, s.Post())
	require.Equal(t, syscall.EOVERFLOW, s.Post())
	require.EqualValues(t, SemaphoreMax, s.Value())

	var l RWLock
	l.State.Store(rwReaders - RWReader)
	require.Zero(t, l.TryAcquire(RWReader))
	require.Equal(t, syscall.EAGAIN, l.TryAcquire(RWReader))
	require.Equal(t, syscall.EBUSY, l.TryAcquire(RWWriter))
}

func TestBarrierRoundWraps(t *testing.T) {
	b := pinned[Barrier]()
	require.Equal(t, syscall.EINVAL, b.Init(0, false))
	require.Zero(t, b.Init(2, false))
	b.word.Store(math.MaxUint32)
	var round uint32
	require.False(t, b.Arrive(&round))
	waiter := block(t, func(w *park.Waiter) Errno { return b.Wait(round, w) })
	require.Equal(t, syscall.EBUSY, b.Destroy(nil))
	require.True(t, b.Arrive(new(uint32)))
	waiter.succeeds()
	require.Zero(t, b.Destroy(nil))
}

func TestMutexMisuse(t *testing.T) {
	m, owner, other := mutexOfKind(MutexErrorCheck), newCaller(), newCaller()
	require.Equal(t, syscall.EPERM, m.Unlock(owner))
	require.Zero(t, m.Lock(owner, nil))
	require.Equal(t, syscall.EBUSY, m.Lock(owner, nil))
	require.Equal(t, syscall.EDEADLK, m.Lock(owner, &park.Waiter{}))
	require.Equal(t, syscall.EPERM, m.Unlock(other))
	require.Equal(t, syscall.EPERM, new(Cond).Wait(m, other, &park.Waiter{}))
	require.Equal(t, syscall.EBUSY, m.Destroy())
	require.Zero(t, m.Unlock(owner))
	require.Zero(t, m.Destroy())
	require.Equal(t, syscall.EINVAL, m.Lock(owner, nil))
	require.Equal(t, syscall.EINVAL, m.Unlock(owner))
}

func TestRWLockMisuse(t *testing.T) {
	l, owner := pinned[RWLock](), newCaller()
	require.Equal(t, syscall.ENOTSUP, l.Init(PhaseFair, true))
	require.Equal(t, syscall.EPERM, l.Unlock(owner))
	require.Zero(t, l.Lock(RWWriter, owner, nil))
	require.Equal(t, syscall.EDEADLK, l.Lock(RWReader, owner, &park.Waiter{}))
	require.Equal(t, syscall.EPERM, l.Unlock(newCaller()))
	reader := block(t, func(w *park.Waiter) Errno { return l.Lock(RWReader, newCaller(), w) })
	require.Equal(t, syscall.EBUSY, l.Destroy())
	require.Zero(t, l.Unlock(owner))
	reader.succeeds()
	require.Zero(t, l.Destroy())
}

func TestForkedChildOwnsOnlyPrivateMutexes(t *testing.T) {
	parent := newCaller()
	child := &Caller{Number: parent.Number, Process: parent.Process + 1}
	for sharing, want := range map[uint32]Errno{0: 0, MutexShared: syscall.EPERM} {
		m := mutexOfKind(MutexErrorCheck | sharing)
		require.Zero(t, m.Lock(parent, nil))
		require.Equal(t, want, m.Unlock(child))
	}
}

func TestForkedChildRunsUnfinishedOnceAgain(t *testing.T) {
	var o Once
	require.True(t, o.Claim(0))
	require.False(t, o.Claim(0))
	require.True(t, o.Claim(1))
	o.Finish(true)
	require.True(t, o.Done())
	require.False(t, o.Claim(2))
}

// robustMutexes walks a thread's list as the kernel does.
func robustMutexes(c *Caller) []*Mutex {
	var found []*Mutex
	for link := linkAt(c.Robust.Head.Next); link != &c.Robust.Head; link = linkAt(link.Next) {
		found = append(found, (*Mutex)(unsafe.Add(unsafe.Pointer(link), RobustStateOffset)))
	}
	return found
}

func TestRobustListFollowsUnlocksInAnyOrder(t *testing.T) {
	caller := newCaller()
	a, b, c := mutexOfKind(MutexRobust), mutexOfKind(MutexRobust|MutexInherit), mutexOfKind(MutexRobust)
	for _, m := range []*Mutex{a, b, c} {
		require.Zero(t, m.Lock(caller, nil))
	}
	require.True(t, slices.Equal([]*Mutex{c, b, a}, robustMutexes(caller)))
	require.Zero(t, b.Unlock(caller))
	require.True(t, slices.Equal([]*Mutex{c, a}, robustMutexes(caller)))
	require.Zero(t, a.Unlock(caller))
	require.Zero(t, c.Unlock(caller))
	require.Empty(t, robustMutexes(caller))
}

func TestUnrepairedRobustMutexIsLost(t *testing.T) {
	m, heir := mutexOfKind(MutexRobust), newCaller()
	require.Equal(t, syscall.EINVAL, m.MarkConsistent())
	m.State.Store(futexOwnerDied)
	require.Equal(t, syscall.EOWNERDEAD, m.Lock(heir, nil))
	require.Zero(t, m.Unlock(heir))
	require.Equal(t, syscall.ENOTRECOVERABLE, m.Lock(heir, nil))
}

func TestBroadcastWakesOneWaiterPerUnlock(t *testing.T) {
	m, c := pinned[Mutex](), pinned[Cond]()
	var waiters []*thread
	for range 4 {
		require.True(t, m.TryAcquire())
		waiters = append(waiters, block(t, func(w *park.Waiter) Errno { return c.Wait(m, newCaller(), w) }))
	}
	require.Equal(t, syscall.EBUSY, c.Destroy())
	require.True(t, m.TryAcquire())
	require.True(t, c.Signal(park.All))
	require.Zero(t, c.Destroy())
	for i, next := range waiters {
		require.False(t, slices.ContainsFunc(waiters[i:], (*thread).woken), "woken while the mutex is held")
		m.Release()
		next.succeeds()
	}
}
