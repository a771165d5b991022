//goposix:portable

package engine

import (
	"syscall"

	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

// Input and output are steps, so that a loop that only prints gives way, can be cancelled, and is cut
// off. A thread that waited in the kernel would keep the turn, so it waits here until its pipe is ready.

func (e *Engine) applyToSystem(op *model.Operation) int64 {
	r := &e.Run
	switch op.Kind {
	case model.OpReadClock:
		e.Chooser.Vary()
		e.pollTime()
	case model.OpReadEntropy:
		e.Chooser.Vary()
		r.Note(protocol.ReadsEntropy)
	case model.OpDraw: // threads share libc's generator
		e.step(model.Generator.Address(), true)
		if g := &r.Shared.Guide; r.Plan.Chooser != protocol.ByStates || g.WithDraws {
			r.TouchSequence(model.Generator, op.Hash()+uint64(op.Name))
		} else if !model.OnlyPaces(op.Site) {
			g.UsedDraw = true
		}
		r.Note(protocol.CallsRand)
		r.NoteProgress()
	case model.OpName:
		e.step(model.Names.Address(), true)
		r.TouchUnseen(model.Names)
	case model.OpPrint:
		e.print(op)
	case model.OpScan:
		e.scan(op)
	case model.OpReceive:
		if !e.receive(op) {
			return model.WasInterrupted
		}
	case model.OpConnect:
		e.beginTransfer()
		r.NoteProgress()
		r.Acquire(&e.transfers)
		if op.Has(model.Writes) {
			r.Record(protocol.EventCall, protocol.NoObject, 0, 0)
		}
		e.noteDescriptorsChanged()
	case model.OpSend:
		return e.sendBytes(op)
	case model.OpPoll:
		return e.poll(op)
	default:
		e.close(op)
	}
	return e.perform(op)
}

func (e *Engine) print(op *model.Operation) {
	r := &e.Run
	if !op.Has(model.Stepless) {
		e.step(0, false)
		e.TestCancel()
	}
	e.Judges.NotePrint()
	if !op.Has(model.Unjudged) {
		r.TouchSequence(model.Output, op.Hash()+uint64(op.Name))
	}
	if op.Has(model.ToFile) && r.Unjoined != 0 {
		r.Hinder("writes to a file while threads run")
	}
	if model.IsPipe(op) {
		r.TouchUnseen(model.Descriptors)
		r.NoteProgress()
		e.noteDescriptorsChanged()
	}
}

func (e *Engine) scan(op *model.Operation) {
	e.step(0, false)
	e.TestCancel()
	if model.IsPipe(op) {
		e.wakeDescriptorWaiters()
		for !e.awaitPipe(op) { // a stream has no way to be told of EINTR
			e.Run.NoteProgress()
		}
		e.Run.Acquire(&e.transfers)
	}
	e.Run.Drain() // the stream has a lock
}

func (e *Engine) beginTransfer() {
	e.step(model.Descriptors.Address(), true)
	e.Run.TouchUnseen(model.Descriptors)
	e.TestCancel()
}

func (e *Engine) awaitDescriptors(op *model.Operation, deadline int64) model.Interruption {
	w := model.Wait{Kind: protocol.Descriptor, Address: model.Descriptors.Address()}
	w.Outside = op.Has(model.Outside)
	e.blockOn(w, deadline)
	e.Run.TouchUnseen(model.Descriptors)
	e.TestCancel()
	return e.Run.Current.Waiting.Handled
}

// awaitPipe reports whether it is ready, or else a signal handler has ended the wait.
func (e *Engine) awaitPipe(op *model.Operation) bool {
	handled := model.Uninterrupted
	for !op.Has(model.Tries) && !model.PipeIsReady(op) {
		if handled == model.Interrupted {
			return false
		}
		handled = e.awaitDescriptors(op, model.Never)
	}
	return true
}

// wakeDescriptorWaiters comes just before a change; nobody runs until after it.
func (e *Engine) wakeDescriptorWaiters() {
	for i := range e.Run.LiveCount {
		if t := e.Run.Live[i]; t.Waiting.For.Kind == protocol.Descriptor {
			e.Wake(t)
		}
	}
}

func (e *Engine) noteDescriptorsChanged() {
	e.Run.Release(&e.transfers)
	e.wakeDescriptorWaiters()
}

func (e *Engine) receive(op *model.Operation) bool {
	r := &e.Run
	e.beginTransfer()
	r.NoteProgress()
	if model.IsPipe(op) {
		if !e.awaitPipe(op) {
			return false
		}
		r.Acquire(&e.transfers)
		r.Record(protocol.EventCall, protocol.NoObject, 0, 0)
		e.wakeDescriptorWaiters()
	}
	r.Drain()
	return true
}

// sendBytes writes to a pipe in pieces, since one that is ready may have room for only some.
func (e *Engine) sendBytes(op *model.Operation) int64 {
	const lastStandardDescriptor = 2
	r := &e.Run
	e.beginTransfer()
	if r.InProgram(op.Site) {
		e.Use(op, op.Address, op.Size, false)
	}
	if !model.IsPipe(op) {
		e.CountWork(uint64(op.Size / 64))
		if op.Descriptor <= lastStandardDescriptor {
			e.Judges.NotePrint()
		} else {
			r.NoteProgress()
		}
		r.TouchOutput()
		return e.perform(op)
	}
	op.Traits |= model.Ranged
	for {
		r.NoteProgress()
		if !e.awaitPipe(op) {
			if op.Value == 0 {
				return model.WasInterrupted
			}
			return int64(op.Value)
		}
		r.Record(protocol.EventCall, protocol.NoObject, 0, 0)
		e.noteDescriptorsChanged()
		if e.perform(op) <= 0 && op.Value == 0 {
			return op.Result
		}
		op.Value += uint64(max(op.Result, 0))
		e.CountWork(uint64(op.Work))
		if op.Result <= 0 || op.Value >= uint64(op.Size) {
			return int64(op.Value)
		}
	}
}

func (e *Engine) poll(op *model.Operation) int64 {
	e.beginTransfer()
	deadline := e.deadlineOf(op)
	handled := model.Uninterrupted
	for e.perform(op) == 0 && e.Run.Now < deadline {
		if handled != model.Uninterrupted {
			return model.WasInterrupted
		}
		handled = e.awaitDescriptors(op, deadline)
	}
	if op.Result == 0 && op.Deadline > 0 && e.Run.Current.Waiting.WokeEarly {
		e.refuse(protocol.NoObject, 0, int64(syscall.ETIMEDOUT))
	}
	if op.Result > 0 {
		e.Run.Acquire(&e.transfers)
	}
	return op.Result
}

func (e *Engine) close(op *model.Operation) {
	if e.Run.InProgram(op.Site) {
		e.stepFor(op, model.Descriptors.Address(), true)
		e.Run.TouchUnseen(model.Descriptors)
	}
	if model.IsPipe(op) {
		e.noteDescriptorsChanged()
	}
}
