//goposix:portable

package engine

import (
	"syscall"

	"github.com/goposix/goposix/internal/check/judge"
	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

func (e *Engine) wait(op *model.Operation) int64 {
	r := &e.Run
	o := e.use(op, protocol.TouchWrite)
	lock := r.ObjectAt(op.Other)
	if op.Has(model.Extension) {
		e.lendMonitor(op, lock)
		return op.Result
	}
	r.TouchObject(protocol.TouchRelease, model.Wait{Kind: protocol.Mutex, Address: op.Other})
	if lock.HeldBy(r.Current) == nil {
		if model.Inspect(r.Process, protocol.Mutex, op.Other).ChecksOwner {
			return e.refuse(protocol.Mutex, op.Other, int64(syscall.EPERM))
		}
		r.Misuse(op.Object, op.Address, "a thread waits on it without holding the mutex")
	}
	if op.Has(model.Invalid) {
		model.ListBytes(op)
		return e.refuse(op.Object, op.Address, int64(syscall.EINVAL))
	}
	for i := range r.LiveCount {
		if r.WaitsOn(r.Live[i], op.Address) && r.Live[i].Waiting.Lent != op.Other {
			r.Misuse(op.Object, op.Address, "threads wait on it with different mutexes")
		}
	}
	e.TestCancel()
	e.leave(protocol.Mutex, lock)
	result := e.lendMutex(op, o)
	if result == int64(syscall.ETIMEDOUT) {
		e.refuse(op.Object, op.Address, result)
	}
	if result != int64(syscall.ENOTRECOVERABLE) {
		e.noteHeld(protocol.Mutex, lock, false)
	}
	if result == int64(syscall.ECANCELED) {
		e.TestCancel()
	}
	return result
}

func (e *Engine) lendMutex(op *model.Operation, o *model.Object) int64 {
	r := &e.Run
	w := &r.Current.Waiting
	w.Lent = op.Other
	if e.servesInOrder() {
		r.JoinQueue(turnQueue(op.Address), 0)
	} else {
		w.Wanted = model.Wait{Kind: protocol.Mutex, Address: op.Other}
	}
	if r.Plan.Rules.SpuriousWakeUps && e.Chooser.Choose(protocol.DecideSpurious, 1) != 0 {
		r.Record(protocol.EventBlock, op.Object, op.Address, 0)
		model.UnlockMutex(op.Other)
		e.step(op.Other, true)
		r.NoteProgress()
		r.Record(protocol.EventWake, op.Object, op.Address, 0).Flags = protocol.Spurious
		op.Result = model.LockMutex(op.Other)
	} else if e.perform(op) == 0 {
		r.Acquire(&o.Clock)
	}
	w.Lent = 0
	w.Queue = 0
	w.Wanted = model.Wait{}
	return op.Result
}

// lendMonitor performs a call that gives up all of the caller's entries for a while.
func (e *Engine) lendMonitor(op *model.Operation, monitor *model.Object) {
	entries := 0
	for e.leave(protocol.Monitor, monitor) {
		entries++
	}
	e.fails(op)
	for range entries {
		e.noteHeld(protocol.Monitor, monitor, false)
	}
}

func (e *Engine) signal(op *model.Operation) int64 {
	r := &e.Run
	o := e.use(op, protocol.TouchWrite)
	o.GivenAt = r.Outcome.Steps
	waiters := r.WaitersOn(op.Address)
	event := r.Record(protocol.EventSignal, op.Object, op.Address, uint64(min(waiters, 1)))
	if op.Has(model.Everyone) {
		event.Value = uint64(waiters)
		event.Flags = protocol.Broadcast
	}
	if waiters == 0 {
		o.Last = model.Use{Thread: r.Current, At: event.At}
	}
	if op.Has(model.Extension) {
		e.signalInMonitor(op)
		return op.Result
	}
	if waiters > 0 {
		r.Release(&o.Clock)
	}
	if waiters > 1 && !op.Has(model.Everyone) && !e.servesInOrder() {
		e.favour(op.Address, e.Chooser.Choose(protocol.DecideWaiter, waiters))
	}
	e.perform(op)
	judge.Restamp(o)
	return op.Result
}

func (e *Engine) signalInMonitor(op *model.Operation) {
	monitor := e.Run.ObjectAt(op.Other)
	if model.SignalLends(op) {
		e.lendMonitor(op, monitor)
	} else if !e.fails(op) && op.Has(model.Leaves) {
		e.leave(protocol.Monitor, monitor)
	}
}

// favour puts one of a condition's waiters first, counting from 1.
func (e *Engine) favour(address uintptr, which uint32) {
	r := &e.Run
	for i := uint32(0); which != 0 && i < r.LiveCount; i++ {
		if !r.WaitsOn(r.Live[i], address) {
			continue
		}
		if which--; which == 0 {
			model.PutFirst(r.Live[i])
		}
	}
}

// Requeue says that a signal has moved a waiter to the queue of its lock, without waking it.
func (e *Engine) Requeue(t *model.Thread, w model.Wait) {
	t.Waiting.For = w
	e.Run.RecordFact(protocol.EventRequeue, t, &t.Waiting.At, w.Kind, w.Address)
}
