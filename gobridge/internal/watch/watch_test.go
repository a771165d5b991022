package watch

import (
	"testing"
	"unsafe"

	"github.com/stretchr/testify/assert"

	"github.com/goposix/goposix/gobridge/internal/request"
	"github.com/goposix/goposix/internal/report/procmaps"
	"github.com/goposix/goposix/internal/report/snapshot"
	"github.com/goposix/goposix/internal/sync/park"
	"github.com/goposix/goposix/internal/sync/prim"
)

func reset() {
	host = model{process: Process{ID: 100}, memory: map[uintptr][]byte{}, handled: map[int32]bool{}, clock: second}
}

func place[T any](value *T) uintptr {
	host.memory[uintptr(unsafe.Pointer(value))] = unsafe.Slice((*byte)(unsafe.Pointer(value)), unsafe.Sizeof(*value))
	return uintptr(unsafe.Pointer(value))
}

func addRunning() *Thread {
	memory := new(Memory)
	host.threads = append(host.threads, Thread{Shown: snapshot.Thread{Number: uint32(len(host.threads))}, Memory: memory, Entry: unsafe.Pointer(memory)})
	return &host.threads[len(host.threads)-1]
}

func addWaiting[T any](op request.Op, object *T) *request.Request {
	r := &request.Request{Op: op, Object: unsafe.Pointer(object)}
	r.Waiter.State.Store(park.Parked)
	place(object)
	addRunning().Request = place(r)
	return r
}

func heldBy(thread uint64) *prim.Mutex {
	mutex := new(prim.Mutex)
	mutex.Owner.Store(thread + 1)
	return mutex
}

func addCycle() {
	addWaiting(request.MutexLock, heldBy(1))
	addWaiting(request.MutexLock, heldBy(0))
}

func addSharedWait(inSharedMemory bool) {
	semaphore := &notedSemaphore{state: prim.Semaphore{Sharing: prim.SemaphoreShared}}
	addWaiting(request.SemaphoreWait, semaphore)
	start := uint64(place(semaphore))
	host.mappings = append(host.mappings, procmaps.Mapping{Start: start, End: start + 1, Shared: inSharedMemory})
}

func TestWhateverIsInDoubtIsNoDeadlock(t *testing.T) {
	const sigInt = 2
	awaitPost := func() { addWaiting(request.SemaphoreWait, new(notedSemaphore)) }
	for name, c := range map[string]struct {
		change   func()
		deadlock bool
	}{
		"all wait":                    {awaitPost, true},
		"one runs":                    {func() { addRunning() }, false},
		"one has a deadline":          {func() { addWaiting(request.MutexLock, heldBy(0)).Waiter.Clock = park.Monotonic }, false},
		"one has been woken":          {func() { addWaiting(request.MutexLock, heldBy(0)).Waiter.State.Store(park.Woken) }, false},
		"libc has a thread":           {func() { host.libcThreads = 1 }, false},
		"a handler cannot unlock":     {func() { host.handled[sigInt] = true }, true},
		"a handler could post":        {func() { host.handled[sigInt] = true; awaitPost() }, false},
		"a crash handler could not":   {func() { host.handled[sigSegv] = true; awaitPost() }, true},
		"an alarm is due":             {func() { host.handled[sigAlrm], host.alarm = true, true }, false},
		"another process could post":  {func() { addSharedWait(true) }, false},
		"no other can reach its copy": {func() { addSharedWait(false) }, true},
		"a child could end":           {func() { addWaiting(AwaitChild, new(int)) }, false},
	} {
		reset()
		addCycle()
		c.change()
		assert.Equal(t, c.deadlock, snapshot.IsDeadlock(new(Judge).Decide(true).Outlook), name)
	}
}

func watchFor(seconds int64) {
	var w Watcher
	for end := host.clock + seconds*second; host.clock < end; host.clock += second / 10 {
		w.Look()
	}
}

func TestLockCycleIsReportedOnceWhenItHasLasted(t *testing.T) {
	reset()
	addCycle()
	addRunning()
	watchFor(2)
	assert.Empty(t, host.reports)
	watchFor(10)
	assert.Equal(t, []uint32{snapshot.LockCycle}, host.reports)
}

func TestLockCycleThatTheMonitorHasShownIsNotShownAgain(t *testing.T) {
	for _, warned := range []bool{false, true} {
		reset()
		addCycle()
		addSharedWait(true)
		w := Watcher{Warned: warned}
		for range 10 {
			w.Look()
			host.clock += second
		}
		assert.Equal(t, warned, len(host.reports) == 0)
	}
}

func TestDeadlockedChildLeavesTheReportToTheMonitorForAWhile(t *testing.T) {
	for _, lacksCommand := range []bool{false, true} {
		reset()
		host.process.Root, host.lacksCommand = 99, lacksCommand
		addCycle()
		watchFor(1)
		assert.Equal(t, 1, host.summonses)
		assert.Equal(t, lacksCommand, len(host.reports) == 1)
	}
	host.lacksCommand, host.reports = false, nil
	watchFor(3)
	assert.Equal(t, []uint32{snapshot.Deadlock}, host.reports)
}

func TestOnlyAJoinableThreadWithWorkIsUnfinished(t *testing.T) {
	reset()
	host.duringPause = func() { host.cpu += second / 1000 }
	addRunning()
	addWaiting(request.SemaphoreWait, new(notedSemaphore))
	host.threads[1].Joinable = true
	assert.EqualValues(t, snapshot.Nobody, Unfinished())
	addWaiting(request.Sleep, new(int))
	host.threads[2].Joinable = true
	assert.EqualValues(t, 2, Unfinished())
}

func TestSnapshotCountsWhatDoesNotFit(t *testing.T) {
	reset()
	addCycle()
	var memory struct {
		header snapshot.Header
		first  snapshot.Thread
	}
	Begin(&memory.header, snapshot.Asked, 0)
	assert.True(t, Fill(&memory.header, uint64(unsafe.Sizeof(memory))))
	assert.Equal(t, []uint32{1, 1, 1}, []uint32{memory.header.Threads, memory.header.Omitted, memory.first.Wait.Other})
}
