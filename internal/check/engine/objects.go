//goposix:portable

package engine

import (
	"syscall"

	"github.com/goposix/goposix/internal/check/judge"
	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

// The objects are the library's own primitives, which the host calls. Their results are errors.

func (e *Engine) applyToObject(op *model.Operation) int64 {
	switch op.Kind {
	case model.OpInitialise:
		return e.initialise(op)
	case model.OpDestroy:
		return e.destroy(op)
	case model.OpLock:
		return e.lock(op)
	case model.OpUnlock:
		return e.unlock(op)
	case model.OpTake, model.OpPost:
		return e.moveUnits(op)
	case model.OpInspect:
		return e.inspect(op)
	case model.OpWait:
		return e.wait(op)
	case model.OpSignal:
		return e.signal(op)
	case model.OpArrive:
		return e.arrive(op)
	case model.OpAwait:
		return e.await(op)
	case model.OpNotify:
		return e.notify(op)
	case model.OpGuard:
		return e.tryGuard(op)
	}
	return e.runOnce(op)
}

func waitFor(op *model.Operation) model.Wait {
	return model.Wait{Kind: op.Object, Address: op.Address, Reading: op.Has(model.Reading)}
}

func readingFlag(reading bool) protocol.Flags {
	if reading {
		return protocol.Reading
	}
	return 0
}

func clockFor(o *model.Object, second bool) *model.Clock {
	if second {
		return &o.Second
	}
	return &o.Clock
}

func (e *Engine) stateOf(op *model.Operation) model.Primitive {
	return model.Inspect(e.Run.Process, op.Object, op.Address)
}

// use lets other threads run before a call on an object, and returns the object.
func (e *Engine) use(op *model.Operation, mode protocol.TouchMode) *model.Object {
	r := &e.Run
	e.step(op.Address, true)
	r.Drain() // POSIX says that these calls synchronise memory
	if mode != protocol.TouchAcquire {
		r.TouchObject(mode, waitFor(op))
	}
	kind := protocol.EventUse
	if op.Kind == model.OpInitialise {
		kind = protocol.EventInitialise
	}
	event := r.Record(kind, op.Object, op.Address, 0)
	e.Judges.CheckAlive(op.Address, 1)
	e.Judges.CheckRace(kind, op.Address, 1, kind == protocol.EventUse)
	r.Observe(op.Address, model.Load(op.Address, 4))
	r.NoteStray(op.Address, model.SizeOf(op.Object))
	o := r.ObjectAt(op.Address)
	if op.Object != protocol.Futex && op.Kind != model.OpInitialise {
		o.Kind = op.Object
		event.Other = uint64(judge.Birthplace(op))
		e.Judges.CheckObject(op, o)
	}
	return o
}

func (e *Engine) refuse(kind protocol.ObjectKind, address uintptr, reason int64) int64 {
	r := &e.Run
	r.Note(protocol.Unsynchronised)
	if reason == int64(syscall.EBUSY) || reason == int64(syscall.EAGAIN) {
		e.Judges.NotePoll(judge.PollFailed, kind, address, 0)
	}
	event := r.Record(protocol.EventRefused, kind, address, uint64(reason))
	if reason == int64(syscall.ETIMEDOUT) && r.Current.Waiting.WokeEarly {
		event.Flags = protocol.Early
	}
	return reason
}

// fails performs an operation, and reports whether it was refused.
func (e *Engine) fails(op *model.Operation) bool {
	if e.perform(op) == 0 || op.Result == int64(syscall.EOWNERDEAD) {
		return false
	}
	e.refuse(op.Object, op.Address, op.Result)
	return true
}

func (e *Engine) initialise(op *model.Operation) int64 {
	r := &e.Run
	o := e.use(op, protocol.TouchWrite)
	if r.WaitersOn(op.Address) != 0 {
		r.Misuse(op.Object, op.Address, "it is initialised while a thread waits for it")
	}
	for i := range r.LiveCount {
		if r.Live[i].Waiting.Wanted.Address == op.Address {
			r.Hinder("initialises an object that is in use")
		}
	}
	if r.Unjoined != 0 && judge.Birthplace(op) == op.Address {
		r.Hinder("initialises an object again while threads run")
	}
	for use := o.Holders; use != nil; use = use.Next {
		use.Thread.Holdings.Count--
	}
	r.DropHold(o)
	*o = model.Object{Next: o.Next, Address: o.Address, Process: o.Process, Kind: op.Object, Initial: uint32(op.Value)}
	o.Signals = op.Has(model.Extension)
	r.NoteProgress()
	if e.perform(op) == 0 {
		e.Judges.NoteMade(op)
		judge.Restamp(o)
	}
	return op.Result
}

func (e *Engine) destroy(op *model.Operation) int64 {
	o := e.use(op, protocol.TouchWrite)
	e.Judges.CheckDestruction(o)
	judge.NoteDestroyed(op, o)
	e.Run.NoteProgress()
	if e.perform(op) != 0 && op.Object == protocol.Mutex {
		e.Run.Misuse(op.Object, op.Address, "it is destroyed while a thread must take it back")
	}
	return op.Result
}

func (e *Engine) inspect(op *model.Operation) int64 {
	r := &e.Run
	o := e.use(op, protocol.TouchWrite)
	r.Acquire(&o.Clock)
	if op.Has(model.Extension) {
		r.Release(&o.Clock)
	} else {
		e.Judges.NotePoll(judge.PollRead, op.Object, op.Address, 4)
		e.Judges.NotePoll(judge.PollTry, op.Object, op.Address, 0)
		r.Note(protocol.Unsynchronised)
	}
	r.Record(protocol.EventCall, op.Object, op.Address, 0)
	return e.perform(op)
}

// Rounds alternate between two clocks, or a thread that leaves late would synchronise with those that
// have already come round again.
func (e *Engine) arrive(op *model.Operation) int64 {
	r := &e.Run
	o := e.use(op, protocol.TouchWrite)
	r.NoteProgress()
	clock := clockFor(o, e.stateOf(op).OddRound)
	r.Release(clock)
	e.perform(op)
	r.Acquire(clock)
	r.Record(protocol.EventWake, op.Object, op.Address, 0)
	return op.Result
}

func (e *Engine) await(op *model.Operation) int64 {
	r := &e.Run
	o := e.use(op, protocol.TouchWrite)
	if op.Object == protocol.Futex {
		return e.awaitFutex(op, o)
	}
	if op.Has(model.Tries) { // a timer may be what it polls for
		e.pollTime()
	}
	if !e.fails(op) {
		r.Acquire(&o.Clock)
		r.Record(protocol.EventWake, op.Object, op.Address, 0)
	}
	return op.Result
}

func (e *Engine) awaitFutex(op *model.Operation, o *model.Object) int64 {
	switch e.AwaitChange(op.Object, op.Address, uint32(op.Value), e.deadlineOf(op)) {
	case 0:
		e.Run.Acquire(&o.Second)
		return 0
	case syscall.ETIMEDOUT:
		return e.refuse(op.Object, op.Address, int64(syscall.ETIMEDOUT))
	}
	return int64(syscall.EAGAIN)
}

func (e *Engine) notify(op *model.Operation) int64 {
	r := &e.Run
	o := e.use(op, protocol.TouchWrite)
	if op.Object == protocol.Futex {
		r.Release(&o.Second)
		r.Record(protocol.EventSignal, op.Object, op.Address, min(uint64(r.WaitersOn(op.Address)), op.Value))
		return e.WakeWord(op.Address, int64(op.Value))
	}
	r.Release(&o.Clock)
	r.AnnounceChange(op.Address)
	r.Record(protocol.EventCall, op.Object, op.Address, 0)
	return e.perform(op)
}

// runOnce is for pthread_once, and the initialisers of C++'s local statics.
func (e *Engine) runOnce(op *model.Operation) int64 {
	r := &e.Run
	o := r.ObjectAt(op.Address)
	switch {
	case op.Kind == model.OpFinish:
		if own := o.HeldBy(r.Current); own != nil {
			r.TouchObject(protocol.TouchWrite, waitFor(op))
			e.noteReleased(op.Object, o, own)
		}
		return e.perform(op)
	case op.Kind == model.OpOnce && e.stateOf(op).Value != 0:
		r.Touch(protocol.TouchRead, op.Address, 4)
	case op.Has(model.Stepless):
		op.Result = 1
	default:
		if op.Kind == model.OpOnce { // so much was read before the step
			r.Touch(protocol.TouchRead, op.Address, 4)
		}
		e.use(op, protocol.TouchWrite)
		e.perform(op)
	}
	r.Acquire(&o.Clock)
	if op.Kind == model.OpClaim && op.Result != 0 {
		e.noteHeld(op.Object, o, false)
	}
	return op.Result
}
