package prim

import (
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/internal/sync/park"
)

func heldMutex(t *testing.T) *Mutex {
	m := pinned[Mutex]()
	require.True(t, m.TryAcquire())
	return m
}

func TestOvertakenMutexWaiterKeepsItsPlace(t *testing.T) {
	m := heldMutex(t)
	first, second := block(t, m.Acquire), block(t, m.Acquire)
	first.stayYoung()
	for range 3 {
		m.Release()
		require.True(t, m.TryAcquire(), "a newcomer may overtake a young waiter")
		first.losesTurn()
		require.False(t, second.woken())
	}
	m.Release()
	first.succeeds()
	m.Release()
	second.succeeds()
}

func TestStarvationLimitHandsOverMutex(t *testing.T) {
	m := heldMutex(t)
	waiter := block(t, m.Acquire)
	starve()
	m.Release()
	require.False(t, m.TryAcquire(), "a newcomer overtook a starving waiter")
	waiter.succeeds()
}

func TestHandOverIntervalDelaysNextWaiterOnlyBriefly(t *testing.T) {
	m := heldMutex(t)
	first, second := block(t, m.Acquire), block(t, m.Acquire)
	starve()
	before := now()
	m.Release()
	require.GreaterOrEqual(t, second.Since+StarvationLimit, before+handOverInterval, "it is overdue at once")
	first.succeeds()

	time.Sleep(101 * time.Microsecond)
	m.Release()
	require.False(t, m.TryAcquire(), "a newcomer overtook a starving waiter")
	second.succeeds()
}

func TestKernelThreadIsHandedMutexOnlyAfterLosingTurn(t *testing.T) {
	m := heldMutex(t)
	waiter := block(t, m.Acquire).inKernel()
	starve()
	m.Release()
	require.True(t, m.TryAcquire(), "the mutex lies idle while a kernel thread wakes")
	waiter.losesTurn()
	waiter.inKernel()
	m.Release()
	require.False(t, m.TryAcquire(), "a newcomer overtook a starving waiter")
	waiter.succeeds()
}

func TestBroadcastWakesKernelThreadsOneByOne(t *testing.T) {
	m, c, caller := pinned[Mutex](), pinned[Cond](), newCaller()
	var waiters [3]*thread
	for i := range waiters {
		require.True(t, m.TryAcquire())
		waiters[i] = block(t, func(w *park.Waiter) Errno { return c.Wait(m, caller, w) }).inKernel()
	}
	require.True(t, m.TryAcquire())
	require.True(t, c.Signal(park.All))
	for i, waiter := range waiters {
		m.Release()
		for _, later := range waiters[i+1:] {
			require.False(t, later.woken(), "it could overtake waiter %d", i)
		}
		waiter.succeeds()
	}
}

func TestSignalledWaiterDoesNotStarveForMutex(t *testing.T) {
	m, c, caller := heldMutex(t), pinned[Cond](), newCaller()
	waiter := block(t, func(w *park.Waiter) Errno { return c.Wait(m, caller, w) })
	require.True(t, c.Signal(1))
	require.True(t, m.TryAcquire())
	waiter.losesTurn()
	starve()
	m.Release()
	require.False(t, m.TryAcquire(), "a newcomer overtook a starving waiter")
	waiter.succeeds()
}

// starvedSemaphore returns a semaphore with one unit, and the starving waiter woken for it.
func starvedSemaphore(t *testing.T) (*Semaphore, *thread) {
	s := pinned[Semaphore]()
	waiter := block(t, s.Wait)
	for range 2 {
		require.Zero(t, s.Post())
		require.True(t, s.TakeInTurn(nil), "a newcomer may overtake a young waiter")
		starve()
		waiter.losesTurn()
	}
	require.Zero(t, s.Post())
	return s, waiter
}

func TestStarvationLimitReservesSemaphoreUnit(t *testing.T) {
	s, starving := starvedSemaphore(t)
	require.False(t, s.TakeInTurn(nil))
	newcomer := block(t, s.Wait)
	starving.succeeds()
	newcomer.losesTurn()
	require.Zero(t, s.Post())
	newcomer.succeeds()

	require.Zero(t, s.Post())
	require.True(t, s.TakeInTurn(nil), "the uncontended path stays closed")
}

func TestDeferenceLimitOutlastsVanishedWaiter(t *testing.T) {
	s, _ := starvedSemaphore(t)
	newcomer := block(t, s.Wait)
	require.Equal(t, park.Monotonic, newcomer.Clock)
	require.LessOrEqual(t, newcomer.Deadline, now()+int64(10*time.Millisecond))
	newcomer.returns(0)
	require.Equal(t, park.NoDeadline, newcomer.Clock)

	require.Zero(t, s.Post())
	require.True(t, s.TakeInTurn(nil), "the next newcomer must defer again")
}

func TestDeferringWaiterNeverTimesOutBesideUnit(t *testing.T) {
	s, _ := starvedSemaphore(t)
	deadline := now()
	newcomer := block(t, func(w *park.Waiter) Errno {
		w.Clock, w.Deadline = park.Monotonic, deadline
		return s.Wait(w)
	})
	require.Equal(t, deadline, newcomer.Deadline)
	newcomer.returns(0)
	require.Zero(t, s.Value())
}

func heldRWLock(t *testing.T, policy, role uint32) *RWLock {
	l := pinned[RWLock]()
	require.Zero(t, l.Init(policy, false))
	require.Zero(t, l.TryAcquire(role))
	return l
}

func blockOn(t *testing.T, l *RWLock, role uint32) *thread {
	t.Helper()
	return block(t, func(w *park.Waiter) Errno { return l.Acquire(role, w) })
}

func TestStarvationLimitHandsOverRWLock(t *testing.T) {
	for _, role := range []uint32{RWReader, RWWriter} {
		l := heldRWLock(t, PreferReaders, RWWriter)
		waiter := blockOn(t, l, role)
		require.Zero(t, l.Release(RWWriter))
		require.Zero(t, l.TryAcquire(RWWriter), "a newcomer may overtake a young waiter")
		waiter.losesTurn()
		starve()
		require.Zero(t, l.Release(RWWriter))
		require.Equal(t, syscall.EBUSY, l.TryAcquire(RWWriter), "a newcomer overtook a starving waiter")
		waiter.succeeds()
	}
}

func TestRWLockWakesOneWriterAtATime(t *testing.T) {
	l := heldRWLock(t, PreferReaders, RWReader)
	first, second := blockOn(t, l, RWWriter), blockOn(t, l, RWWriter)
	for range 2 {
		require.Zero(t, l.Release(RWReader))
		require.False(t, second.woken())
		require.Zero(t, l.TryAcquire(RWReader))
	}
	require.Zero(t, l.Release(RWReader))
	first.succeeds()
	require.Zero(t, l.Release(RWWriter))
	second.succeeds()
}

func TestWriterInCrowdIsHandedRWLockLate(t *testing.T) {
	l := heldRWLock(t, PreferReaders, RWWriter)
	first := blockOn(t, l, RWWriter)
	first.stayYoung()
	for range crowdOfWriters {
		blockOn(t, l, RWWriter)
	}
	for range 2 {
		require.Zero(t, l.Release(RWWriter))
		require.Zero(t, l.TryAcquire(RWWriter), "the lock lies idle before a crowd")
		first.losesTurn()
	}
	first.Since = now() - int64(30*time.Millisecond)
	require.Zero(t, l.Release(RWWriter))
	require.Equal(t, syscall.EBUSY, l.TryAcquire(RWWriter), "a newcomer overtook a starving waiter")
	first.succeeds()
}

func TestRWLockPolicyDecidesWhoFollowsWriter(t *testing.T) {
	for policy, readersFirst := range map[uint32]bool{PreferReaders: true, PreferWriters: false, PhaseFair: true} {
		l := heldRWLock(t, policy, RWWriter)
		early, writer, late := blockOn(t, l, RWReader), blockOn(t, l, RWWriter), blockOn(t, l, RWReader)
		require.Zero(t, l.Release(RWWriter))
		require.Equal(t, []bool{readersFirst, !readersFirst, readersFirst},
			[]bool{early.woken(), writer.woken(), late.woken()}, "policy %d", policy)
	}
}

func TestPhaseFairLockStarvesNeitherSide(t *testing.T) {
	l := heldRWLock(t, PhaseFair, RWReader)
	writer := blockOn(t, l, RWWriter)
	for range 3 {
		reader, nextWriter := blockOn(t, l, RWReader), blockOn(t, l, RWWriter)
		require.Zero(t, l.Release(RWReader))
		writer.succeeds()
		require.Zero(t, l.Release(RWWriter))
		reader.succeeds()
		writer = nextWriter
	}
	writer.returns(syscall.ETIMEDOUT)
}
