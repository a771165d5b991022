//goposix:portable

package engine

import (
	"github.com/goposix/goposix/internal/check/judge"
	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

func (e *Engine) servesInOrder() bool { return e.Run.Plan.Rules.WakeOrder == protocol.ArrivalOrder }

// turnQueue names the queue for an object, apart from the one for its first word.
func turnQueue(address uintptr) uintptr { return address + 1 }

// AwaitTurn returns once the current thread is first in line for a mutex or a semaphore and can have
// it, if the rules have such a line.
func (e *Engine) AwaitTurn(w model.Wait) {
	r := &e.Run
	t := r.Current
	if !e.servesInOrder() || r.ObjectAt(w.Address).HeldBy(t) != nil {
		return
	}
	queue := turnQueue(w.Address)
	r.JoinQueue(queue, 0)
	for r.FirstInQueue(queue) != t || r.WouldBlock(r.Process, t, w) {
		if t.MustCancel() && (w.Kind == protocol.Semaphore || t.Cancellation.AtOnce) {
			t.Waiting.Queue = 0
			e.passTurn(w.Address)
			e.TestCancel()
		}
		if e.blockOn(w, model.Never); t.Waiting.Queue == 0 { // a signal handler has waited in another
			r.JoinQueue(queue, 0)
		}
	}
	t.Waiting.Queue = 0
}

// passTurn comes when an object may have become free for the first in line.
func (e *Engine) passTurn(address uintptr) {
	if !e.servesInOrder() {
		return
	}
	if first := e.Run.FirstInQueue(turnQueue(address)); first != nil {
		e.Wake(first)
	}
}

// ChooseRank returns a new waiter's priority in one of the library's queues, which promises no order.
func (e *Engine) ChooseRank() int32 {
	if e.servesInOrder() {
		return 0
	}
	return int32(e.Chooser.Choose(protocol.DecideRank, 1))
}

// beginAcquiring is use for a call that takes a lock or a unit.
func (e *Engine) beginAcquiring(op *model.Operation) *model.Object {
	if op.Has(model.Tries | model.Timed | model.Extension) {
		o := e.use(op, protocol.TouchWrite)
		if op.Has(model.Tries) {
			e.Judges.NotePoll(judge.PollTry, op.Object, op.Address, 0)
		}
		return o
	}
	w := waitFor(op)
	if !e.servesInOrder() && (op.Object != protocol.RWLock || !e.stateOf(op).Ordered) {
		e.Run.Current.Waiting.Wanted = w
		return e.use(op, protocol.TouchAcquire)
	}
	o := e.use(op, protocol.TouchWrite)
	if op.Object == protocol.Mutex || op.Object == protocol.Semaphore {
		e.AwaitTurn(w)
	}
	return o
}

func (e *Engine) checkMutex(op *model.Operation, o *model.Object) {
	if op.Object != protocol.Mutex {
		return
	}
	state := e.stateOf(op)
	if state.NeedsKernel {
		e.Run.Hinder("has a robust mutex, or one with a priority protocol")
	}
	if o.Destroyed && state.Destroyed {
		e.Run.Misuse(op.Object, op.Address, "it is used after it was destroyed")
	}
	if !state.Held { // a static initialiser may have made a new mutex where one was left locked
		o.Holders = nil
	}
}

// Readers synchronise with writers, but not with each other.
func (e *Engine) noteHeld(kind protocol.ObjectKind, o *model.Object, reading bool) {
	r := &e.Run
	t := r.Current
	r.Acquire(&o.Clock)
	if !reading {
		r.Acquire(&o.Second)
	}
	event := r.Record(protocol.EventLock, kind, o.Address, 0)
	event.Flags = readingFlag(reading)
	r.AddHolder(o, model.Use{Thread: t, Reading: reading, At: event.At})
	r.AddHold(o, reading || kind == protocol.Once)
	t.Holdings.Count++
	t.Holdings.Balance += model.Mix(uint64(o.Address))
	e.Judges.NotePoll(judge.PollTake, kind, o.Address, 0)
	judge.Restamp(o)
}

func (e *Engine) noteReleased(kind protocol.ObjectKind, o *model.Object, use *model.Use) *protocol.Event {
	r := &e.Run
	holder := use.Thread
	r.Release(clockFor(o, use.Reading))
	r.AnnounceChange(o.Address)
	r.RemoveHolder(o, use)
	r.DropHold(o)
	o.GivenAt = r.Outcome.Steps
	if holder.Process == r.Process || model.IsShared(o.Address) {
		holder.Holdings.Count--
		holder.Holdings.Balance -= model.Mix(uint64(o.Address))
	}
	if holder != r.Current {
		r.TouchObject(protocol.TouchWrite, model.Wait{Kind: kind, Address: o.Address})
		r.NoteProgress()
	}
	e.Judges.NotePoll(judge.PollGive, kind, o.Address, 0)
	e.passTurn(o.Address)
	return r.Record(protocol.EventUnlock, kind, o.Address, uint64(holder.ID))
}

// leave gives up one of the current thread's holds, and reports whether it had any.
func (e *Engine) leave(kind protocol.ObjectKind, o *model.Object) bool {
	own := o.HeldBy(e.Run.Current)
	if own != nil {
		e.noteReleased(kind, o, own)
	}
	return own != nil
}

func (e *Engine) lock(op *model.Operation) int64 {
	o := e.beginAcquiring(op)
	e.checkMutex(op, o)
	if !e.fails(op) && op.Object != protocol.CriticalRegion { // its guard has noted the entry
		e.noteHeld(op.Object, o, op.Has(model.Reading))
	}
	return op.Result
}

// A guard runs inside its region, and one that says no is followed by leaving.
func (e *Engine) tryGuard(op *model.Operation) int64 {
	o := e.Run.ObjectAt(op.Address)
	e.noteHeld(op.Object, o, false)
	if e.perform(op) == 0 {
		e.leave(op.Object, o)
	}
	return op.Result
}

func (e *Engine) unlock(op *model.Operation) int64 {
	r := &e.Run
	o := e.use(op, protocol.TouchRelease)
	e.checkMutex(op, o)
	if e.leave(op.Object, o) {
		return e.perform(op)
	}
	r.TouchObject(protocol.TouchWrite, waitFor(op))
	state := e.stateOf(op)
	switch {
	case op.Has(model.Extension) || state.ChecksOwner:
		return e.refuse(op.Object, op.Address, e.perform(op))
	case op.Object != protocol.Mutex:
		r.Misuse(op.Object, op.Address, "it is unlocked by a thread that does not hold it")
	case o.Holders != nil:
		e.noteReleased(op.Object, o, o.Holders).Flags = protocol.Foreign
	case !state.Held:
		r.Misuse(op.Object, op.Address, "it is unlocked while it is not locked")
	default: // it is being handed to a waiter
		r.Release(&o.Clock)
	}
	r.Note(protocol.ForeignUnlock)
	return e.perform(op)
}

func (e *Engine) abandonRobustMutexes(t *model.Thread) {
	r := &e.Run
	for o := r.Objects; o != nil && t.Holdings.Count != 0; o = o.Next {
		if o.Kind != protocol.Mutex || o.HeldBy(t) == nil || o != r.ObjectAt(o.Address) || !model.Inspect(r.Process, o.Kind, o.Address).Robust {
			continue
		}
		for use := o.HeldBy(t); use != nil; use = o.HeldBy(t) {
			e.noteReleased(o.Kind, o, use)
		}
		model.AbandonMutex(o.Address)
	}
}

func (e *Engine) moveUnits(op *model.Operation) int64 {
	switch {
	case op.Has(model.Extension):
		e.moveSeveral(op)
	case op.Kind == model.OpPost:
		e.post(op)
	default:
		e.take(op)
	}
	return op.Result
}

func (e *Engine) noteTaken(o *model.Object, left uint64) {
	r := &e.Run
	r.Acquire(&o.Clock)
	r.AnnounceChange(o.Address)
	event := r.Record(protocol.EventTake, protocol.Semaphore, o.Address, left)
	event.Other = uint64(o.Initial)
	o.Last = model.Use{Thread: r.Current, At: event.At}
}

func (e *Engine) take(op *model.Operation) {
	o := e.beginAcquiring(op)
	if e.fails(op) {
		return
	}
	left := e.stateOf(op).Value
	e.noteTaken(o, uint64(left))
	if left == 0 && o.Initial == 1 {
		e.Run.AddHold(o, false)
	}
	e.Run.Current.Holdings.Credit -= model.Mix(uint64(op.Address))
	e.Judges.NotePoll(judge.PollTake, op.Object, op.Address, 0)
	judge.Restamp(o)
	if left > 0 {
		e.passTurn(op.Address)
	}
}

func (e *Engine) post(op *model.Operation) {
	r := &e.Run
	o := e.use(op, protocol.TouchRelease)
	r.Current.Holdings.Credit += model.Mix(uint64(op.Address))
	e.Judges.NotePoll(judge.PollGive, op.Object, op.Address, 0)
	e.passTurn(op.Address)
	r.DropHold(o)
	o.GivenAt = r.Outcome.Steps
	o.Signals = o.Signals || o.Last.Thread != r.Current
	r.Release(&o.Clock)
	r.AnnounceChange(op.Address)
	r.Record(protocol.EventPost, op.Object, op.Address, uint64(e.stateOf(op).Value)+1)
	e.perform(op)
}

// A take follows earlier gives. Under a limit, a give also follows the takes that made room. Either may
// be done for a waiter while it sleeps, so each releases before it starts. The host sets Value to what is left.
func (e *Engine) moveSeveral(op *model.Operation) {
	r := &e.Run
	o := e.use(op, protocol.TouchWrite)
	r.Release(clockFor(o, op.Kind == model.OpTake))
	switch {
	case e.fails(op):
	case op.Kind == model.OpTake:
		e.noteTaken(o, op.Value)
	default:
		r.Acquire(&o.Second)
		r.AnnounceChange(op.Address)
		r.Record(protocol.EventPost, op.Object, op.Address, op.Value).Other = uint64(o.Initial)
	}
}
