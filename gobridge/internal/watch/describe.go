//goposix:portable

package watch

// What a thread waits for, from its request and the object's own bytes.

import (
	"math"
	"unsafe"

	"github.com/goposix/goposix/gobridge/internal/request"
	"github.com/goposix/goposix/internal/report/snapshot"
	"github.com/goposix/goposix/internal/sync/mech"
	"github.com/goposix/goposix/internal/sync/park"
	"github.com/goposix/goposix/internal/sync/prim"
)

// The objects with the notes that csrc/system/notes.h puts after them.
type (
	notedSemaphore struct {
		state prim.Semaphore
		note  prim.Note
	}
	notedCond struct {
		state prim.Cond
		note  prim.Note
	}
	notedUnits struct {
		state mech.Semaphore
		note  prim.Note
	}
	notedCondition struct {
		state mech.Condition
		note  prim.Note
	}
)

// Describe says what the thread waits for. One that cannot be told counts as running.
func (t *Thread) Describe() snapshot.Wait {
	var r request.Request
	return t.describeInto(&r)
}

func (t *Thread) describeInto(r *request.Request) snapshot.Wait {
	if !t.copyRequest(r) {
		return plainly(snapshot.Runs, 0)
	}
	wait := describe(r)
	wait.Serial = t.Waits
	if r.Waiter.Clock != park.NoDeadline && !wantsLockBack(r) {
		wait.Flags |= snapshot.Timed
	}
	return wait
}

func describe(r *request.Request) snapshot.Wait {
	object := uintptr(r.Object)
	mutex := uintptr(unsafe.Pointer(r.Mutex))
	back := wantsLockBack(r)
	switch r.Op {
	case request.Sleep:
		return plainly(snapshot.Sleeps, 0)
	case request.MutexLock, request.SetCeiling:
		return forLock(snapshot.LocksMutex, object)
	case request.CondWait:
		if back {
			return forLock(snapshot.LocksMutex, mutex)
		}
		return forCond(object)
	case request.SemaphoreWait:
		return forSemaphore(object)
	case request.Join:
		return forJoin(object)
	case request.RWLockLock:
		return forRWLock(object, r.Value)
	case request.BarrierWait:
		return forBarrier(object)
	case request.OnceWait:
		return plainly(snapshot.WaitsOnce, object)
	case request.MonitorEnter:
		return forLock(snapshot.EntersMonitor, object)
	case request.MonitorWait, request.MonitorSignal:
		if back || r.Op == request.MonitorSignal {
			return forLock(snapshot.EntersMonitor, mutex)
		}
		return forCondition(object)
	case request.RegionEnter, request.RegionAwait:
		if back || r.Op == request.RegionEnter {
			return forLock(snapshot.EntersRegion, object)
		}
		return plainly(snapshot.WaitsGuard, object)
	case request.SemaphoreTake:
		return forUnits(snapshot.TakesUnits, object, r.Value)
	case request.SemaphoreGive:
		return forUnits(snapshot.GivesUnits, object, r.Value)
	case request.EventWait:
		return plainly(snapshot.WaitsEvent, object)
	case request.FutexWait:
		return plainly(snapshot.WaitsFutex, object)
	case request.SharedFutexWait:
		return snapshot.Wait{Action: snapshot.WaitsFutex, Flags: snapshot.Shared, Object: uint64(object), Other: snapshot.Nobody}
	case AwaitChild:
		return snapshot.Wait{Flags: snapshot.ForChild, Other: snapshot.Nobody, Process: r.Value}
	}
	return plainly(snapshot.Runs, 0)
}

// wantsLockBack reports whether a wait for a signal is over, and only the lock is still wanted.
func wantsLockBack(r *request.Request) bool {
	queue := r.Waiter.Key &^ 3
	switch r.Op {
	case request.CondWait, request.MonitorWait:
		return r.Waiter.Unabortable || queue == uintptr(unsafe.Pointer(r.Mutex))
	case request.RegionAwait:
		return r.Waiter.Unabortable || queue == uintptr(r.Object)
	}
	return false
}

func plainly(action uint32, object uintptr) snapshot.Wait {
	return snapshot.Wait{Action: action, Object: uint64(object), Other: snapshot.Nobody}
}

// aimAt begins a description, and copies the object. The rest of one is harmless if the copy failed.
func aimAt(action uint32, object uintptr, into unsafe.Pointer, size uintptr) snapshot.Wait {
	if !peek(into, object, size, false) {
		return plainly(snapshot.Runs, object)
	}
	return plainly(action, object)
}

func flagIf(condition bool, flag uint32) uint32 {
	if condition {
		return flag
	}
	return 0
}

func nameOther(wait *snapshot.Wait, thread, process uint32, site uint64) {
	wait.Other = shownNumber(thread)
	wait.Site = site
	if thread != 0 && process != thisProcess().ID {
		wait.Process = process
	}
}

func nameNoted(wait *snapshot.Wait, note *prim.Note) {
	thread := note.Thread.Load()
	process := note.Process()
	nameOther(wait, thread, process, note.Site.Load())
	wait.Initial = note.Initial()
}

func nameOwner(wait *snapshot.Wait, identity, site uint64) {
	thread := uint32(identity)
	nameOther(wait, thread, uint32(identity>>32), site)
	process := thisProcess()
	if wait.Flags&snapshot.Shared == 0 && thread != 0 && thread != process.Forker && thread <= process.LastAtFork {
		wait.Flags |= snapshot.HeldAtFork
	}
	if wait.Flags&snapshot.Shared == 0 && identity>>32 != 0 { // only a shared lock records a process
		wait.Flags |= snapshot.Uninitialised
	}
}

// MutexFault returns snapshot.Destroyed, snapshot.Uninitialised or zero for a mutex's kind.
func MutexFault(kind uint32) uint32 {
	const valid = prim.MutexTypeMask | prim.MutexKernelKinds | prim.MutexShared | prim.MutexCeilingMask
	if kind == math.MaxUint32 {
		return snapshot.Destroyed
	}
	return flagIf(kind&^valid != 0, snapshot.Uninitialised)
}

func forLock(action uint32, object uintptr) snapshot.Wait {
	var mutex prim.Mutex
	wait := aimAt(action, object, unsafe.Pointer(&mutex), unsafe.Sizeof(mutex))
	kind := mutex.Kind.Load()
	wait.Flags = MutexFault(kind)
	if wait.Flags != 0 {
		return wait
	}
	if kind&prim.MutexRobust != 0 {
		mutex.Site = 0
	}
	wait.Flags = flagIf(kind&prim.MutexShared != 0, snapshot.Shared)
	nameOwner(&wait, mutex.Owner.Load(), uint64(mutex.Site))
	return wait
}

func forRWLock(object uintptr, role uint32) snapshot.Wait {
	var lock prim.RWLock
	action := uint32(snapshot.Reads)
	if role == prim.RWWriter {
		action = snapshot.Writes
	}
	wait := aimAt(action, object, unsafe.Pointer(&lock), unsafe.Sizeof(lock))
	wait.Flags = flagIf(lock.Shared != 0, snapshot.Shared)
	wait.Flags |= flagIf(lock.Shared > 1 || lock.Policy > prim.PhaseFair, snapshot.Uninitialised)
	wait.Count = lock.State.Load() / prim.RWReader
	nameOwner(&wait, lock.Owner.Load(), lock.Notes[0])
	return wait
}

func forCond(object uintptr) snapshot.Wait {
	var cond notedCond
	wait := aimAt(snapshot.WaitsCondition, object, unsafe.Pointer(&cond), unsafe.Sizeof(cond))
	nameNoted(&wait, &cond.note)
	wait.Flags = flagIf(cond.state.Flags&prim.CondShared != 0, snapshot.Shared)
	wait.Flags |= flagIf(cond.state.Flags&^(prim.CondShared|prim.CondMonotonic) != 0, snapshot.Uninitialised)
	return wait
}

func forCondition(object uintptr) snapshot.Wait {
	var condition notedCondition
	wait := aimAt(snapshot.WaitsInMonitor, object, unsafe.Pointer(&condition), unsafe.Sizeof(condition))
	nameNoted(&wait, &condition.note)
	return wait
}

func forSemaphore(object uintptr) snapshot.Wait {
	var semaphore notedSemaphore
	wait := aimAt(snapshot.WaitsSemaphore, object, unsafe.Pointer(&semaphore), unsafe.Sizeof(semaphore))
	nameNoted(&wait, &semaphore.note)
	wait.Count = semaphore.state.Value()
	sharing := semaphore.state.Sharing
	wait.Flags = flagIf(sharing != 0, snapshot.Shared)
	wait.Flags |= flagIf(sharing != 0 && sharing != prim.SemaphoreShared, snapshot.Uninitialised)
	if sharing != 0 && isLeftOver(wait.Object) {
		wait.Flags |= snapshot.LeftOver
	}
	return wait
}

func forUnits(action uint32, object uintptr, amount uint32) snapshot.Wait {
	var semaphore notedUnits
	wait := aimAt(action, object, unsafe.Pointer(&semaphore), unsafe.Sizeof(semaphore))
	nameNoted(&wait, &semaphore.note)
	wait.Count = semaphore.state.Value()
	wait.Needed = amount
	return wait
}

func forBarrier(object uintptr) snapshot.Wait {
	var barrier prim.Barrier
	wait := aimAt(snapshot.WaitsBarrier, object, unsafe.Pointer(&barrier), unsafe.Sizeof(barrier))
	wait.Count = barrier.Arrivals()
	wait.Needed = barrier.Count
	wait.Flags = flagIf(barrier.Shared != 0, snapshot.Shared)
	return wait
}

func forJoin(ended uintptr) snapshot.Wait {
	number := joinedNumber(ended)
	if number == 0 { // a thread that is starting or ending is not on the roster, and yet it runs
		return plainly(snapshot.Runs, 0)
	}
	return snapshot.Wait{Action: snapshot.Joins, Other: shownNumber(number)}
}
