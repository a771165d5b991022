//goposix:portable

package engine

import (
	"syscall"
	"unsafe"

	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

// A signal is given to a thread as soon as one can take it, and its handler runs when that thread next
// has the turn. The thread may have stopped at any step, so the schedule decides where that is.

// The edition that first delivers signals.
const signalsEdition = 3

func (e *Engine) applyToSignals(op *model.Operation) int64 {
	switch op.Kind {
	case model.OpKill:
		return e.kill(op)
	case model.OpAwaitSignal:
		return e.awaitSignal(op)
	}
	e.stepFor(op, e.Run.Process.SignalsToken(), true)
	e.touchSignals(e.Run.Process)
	if !op.Has(model.Writes) {
		e.Run.Note(protocol.Unsynchronised)
		e.Run.NoteMove(protocol.MoveRepeatable)
		e.Run.NoteProgress() // the judge of livelock cannot see what is polled
	}
	e.perform(op)
	e.NoteSignalsSet()
	return op.Result
}

// NoteSignalsSet follows a change to an action, a mask or an alarm of the running process.
func (e *Engine) NoteSignalsSet() {
	e.findAlarms()
	e.route(e.Run.Process)
	e.takeSignals()
}

// The kernel keeps all of this under one lock, so a handler comes after whatever was done before it.
func (e *Engine) touchSignals(p *model.Process) {
	r := &e.Run
	r.Drain()
	r.Touch(protocol.TouchWrite, p.SignalsToken(), 1)
	r.Release(&r.ObjectAt(p.SignalsToken()).Clock)
}

// receiverOf prefers the thread that Linux does.
func (e *Engine) receiverOf(p *model.Process, s *model.Signal) *model.Thread {
	r := &e.Run
	preferred := p.First
	if s.Target != nil {
		preferred = s.Target
	} else if s.Origin == model.FromChild {
		preferred = r.Threads[s.Sender-model.FirstProcessID].Process.Forking
	}
	if preferred.Process == p && preferred.Accepts(s.Number) {
		return preferred
	}
	count := uint32(0)
	for i := uint32(0); s.Target == nil && i < r.LiveCount; i++ {
		if t := r.Live[i]; t.Process == p && t.Accepts(s.Number) {
			count++
		}
	}
	if count == 0 {
		return nil
	}
	which := e.Chooser.ChooseReceiver(count)
	for i := uint32(0); ; i++ {
		if t := r.Live[i]; t.Process == p && t.Accepts(s.Number) {
			if which == 0 {
				return t
			}
			which--
		}
	}
}

// route gives each pending signal of a process to a thread, if any can take it.
func (e *Engine) route(p *model.Process) {
	for s := p.Signals.Pending; s != nil; s = s.Next {
		if s.Taker != nil {
			s.Taker.Reception.Due = false
		}
	}
	for s := p.Signals.Pending; s != nil; s = s.Next {
		if s.Taker == nil || !s.Taker.Accepts(s.Number) {
			s.Taker = e.receiverOf(p, s)
		}
		if s.Taker != nil {
			s.Taker.Reception.Due = true
			s.Taker.Spin.Spinning = false
			e.Wake(s.Taker)
		}
	}
}

// DiscardSignals drops the pending ones of a number, which has come to be ignored.
func (e *Engine) DiscardSignals(number int32) {
	for link := &e.Run.Process.Signals.Pending; *link != nil; {
		if s := *link; s.Number != number {
			link = &s.Next
		} else if *link = s.Next; s.Taker != nil {
			s.Taker.Reception.Due = false
		}
	}
}

func (e *Engine) isBlocked(p *model.Process, s *model.Signal) bool {
	if s.Target != nil {
		return s.Target.Blocks(s.Number)
	}
	return e.Run.AllBlock(p, s.Number)
}

// generate makes a signal pending, and reports whether it did. One that is ignored is not.
func (e *Engine) generate(p *model.Process, s model.Signal) bool {
	r := &e.Run
	r.Touch(protocol.TouchRead, p.SignalsToken(), 1)
	if r.Plan.Rules.Edition < signalsEdition || p.EffectOf(s.Number) == model.Ignored && !e.isBlocked(p, &s) {
		return false
	}
	r.Note(protocol.SendsSignals)
	r.NoteMove(protocol.MoveAffectsAll)
	r.NoteProgress()
	link := &p.Signals.Pending
	for ; *link != nil; link = &(*link).Next {
		if (*link).Number == s.Number && (*link).Target == s.Target && s.Number < model.FirstRealTime {
			return true
		}
	}
	*link = (*model.Signal)(model.Allocate(unsafe.Sizeof(model.Signal{})))
	**link = s
	e.route(p)
	if taker := (*link).Taker; taker != nil {
		(*link).Deferrable = taker != r.Current && taker.Waiting.For.Kind == protocol.NoObject && s.Origin < model.FromChild
	}
	return true
}

// nextDue returns the link to the signal that a thread takes first: its own before the process's, and
// then the lowest.
func nextDue(t *model.Thread, among uint64) **model.Signal {
	var first **model.Signal
	for link := &t.Process.Signals.Pending; *link != nil; link = &(*link).Next {
		s := *link
		if s.Taker != t || model.SignalBit(s.Number)&among == 0 {
			continue
		}
		if first == nil || s.Target != nil && (*first).Target == nil || s.Target == (*first).Target && s.Number < (*first).Number {
			first = link
		}
	}
	return first
}

func (e *Engine) dequeue(link **model.Signal) *model.Signal {
	r := &e.Run
	s := *link
	*link = s.Next
	r.Current.Reception.Due = false
	r.Touch(protocol.TouchWrite, r.Process.SignalsToken(), 1)
	r.Acquire(&r.ObjectAt(r.Process.SignalsToken()).Clock)
	r.NoteProgress()
	return s
}

func (e *Engine) recordSignal(kind protocol.EventKind, s *model.Signal) {
	event := e.Run.Record(kind, protocol.NoObject, 0, 0)
	event.Other = uint64(s.Number)
	if s.Origin == model.FromEarlyAlarm {
		event.Flags = protocol.Early
	}
}

// takeSignals runs the handlers of the signals that the current thread has been given.
func (e *Engine) takeSignals() model.Interruption {
	t := e.Run.Current
	return e.takeSignalsThenMask(t.Reception.Mask)
}

// After a handler, the thread has the mask. Only for sigsuspend is that not the one that it had.
func (e *Engine) takeSignalsThenMask(mask uint64) model.Interruption {
	r := &e.Run
	t := r.Current
	worst := model.Uninterrupted
	for t.Reception.Due && !r.Process.Signals.Stopped {
		link := nextDue(t, ^t.Reception.Mask)
		if link == nil { // sigwait takes it
			break
		}
		s := e.dequeue(link)
		switch r.Process.EffectOf(s.Number) {
		case model.Handled:
			worst = max(worst, e.handle(s, mask))
		case model.Stops:
			e.stop(r.Process, s.Number)
		case model.Ends:
			e.endBySignal(r.Process, s.Number)
		}
		e.route(r.Process)
	}
	if r.Process.Signals.Stopped {
		e.stayStopped()
		later := e.takeSignalsThenMask(mask)
		return max(worst, later)
	}
	return worst
}

// takeSignalsAtStep reports whether the step must be taken again. A signal from another processor may arrive some
// instructions late, but never after a system call.
//
//go:noinline
func (e *Engine) takeSignalsAtStep() bool {
	t := e.Run.Current
	op := t.Call.Operation
	stopped := t.Process.Signals.Stopped
	if op == nil || op.Kind > model.OpCompareSwap {
		return e.takeSignals() != model.Uninterrupted || stopped
	}
	if link := nextDue(t, ^t.Reception.Mask); !stopped && link != nil && (*link).Deferrable && e.Chooser.Choose(protocol.DecideDefer, 1) != 0 {
		return false
	}
	access := *op // the handler's accesses use the same one
	handled := e.takeSignals() != model.Uninterrupted
	*op = access
	return handled || stopped
}

func (e *Engine) handle(s *model.Signal, maskAfterwards uint64) model.Interruption {
	r := &e.Run
	t := r.Current
	own := &t.Reception
	action := r.Process.Signals.Actions[s.Number]
	e.recordSignal(protocol.EventHandle, s)
	if action.Flags&model.ResetsAction != 0 {
		r.Process.Signals.Actions[s.Number].Handler = model.DefaultHandler
		e.findAlarms()
	}
	if t.Waiting.Lent != 0 && t.Waiting.For.Kind != protocol.NoObject {
		r.Hinder("has a signal handler that interrupts a wait on a condition")
	}
	leaveSetQueue(t)
	outer := *own
	call := t.Call
	waiting := t.Waiting
	*own = model.Reception{Mask: own.Mask | action.Mask, Handling: s.Number, Origin: s.Origin, Left: waiting}
	if action.Flags&model.NoDefer == 0 {
		own.Mask |= model.SignalBit(s.Number)
	}
	t.Waiting = model.Waiting{Deadline: model.Never, Since: waiting.Since, Queue: waiting.Queue, Ticket: waiting.Ticket, Rank: waiting.Rank}
	t.Call.InModel = false
	e.route(r.Process)
	model.TakeBranch()

	model.RunHandler(&action, s)

	e.resume(call, call.InModel)
	r.Drain()
	r.Touch(protocol.TouchWrite, r.Process.SignalsToken(), 1)
	e.recordSignal(protocol.EventReturn, s)
	waiting.Queue = t.Waiting.Queue // it may have been woken meanwhile
	t.Waiting = waiting
	*own = outer
	own.Mask = maskAfterwards
	if action.Flags&model.Restarts != 0 {
		return model.Restartable
	}
	return model.Interrupted
}

// awaitSignal returns the number of one that it has taken, or an error that is negated.
func (e *Engine) awaitSignal(op *model.Operation) int64 {
	r := &e.Run
	t := r.Current
	own := &t.Reception
	token := r.Process.SignalsToken()
	e.step(token, true)
	e.TestCancel()
	e.touchSignals(r.Process)
	mask := own.Mask
	if op.Has(model.Masks) {
		own.Mask = uint64(op.Other)
	}
	own.Awaited = op.Value
	r.NoteProgress()
	deadline := e.deadlineOf(op)
	result := int64(0)
	for result == 0 {
		e.route(r.Process)
		if link := nextDue(t, own.Awaited); link != nil {
			s := e.dequeue(link)
			e.recordSignal(protocol.EventAccept, s)
			op.Rest = unsafe.Pointer(s)
			e.perform(op)
			result = int64(s.Number)
		} else if e.takeSignalsThenMask(mask) != model.Uninterrupted && (own.Awaited == 0 || op.Has(model.Tries)) {
			result = failure(syscall.EINTR)
		} else if t.MustCancel() {
			result = failure(syscall.ECANCELED)
		} else if r.Now >= deadline {
			result = -e.refuse(protocol.NoObject, 0, int64(syscall.ETIMEDOUT))
		} else if own.Awaited == 0 && r.Process.HandledSet()&^own.Mask == 0 {
			r.Record(protocol.EventSleep, protocol.NoObject, 0, model.Never)
			e.idle()
		} else {
			e.block(model.Wait{Kind: protocol.Signal, Address: token, Outside: true}, deadline)
			t.Waiting.For = model.Wait{}
		}
	}
	own.Mask = mask
	own.Awaited = 0
	e.NoteSignalsSet()
	e.TestCancel()
	return result
}

func (e *Engine) endBySignal(p *model.Process, number int32) {
	r := &e.Run
	r.Note(protocol.KilledThreads)
	r.Record(protocol.EventKill, protocol.NoObject, 0, uint64(p.First.ID)).Other = uint64(number)
	if p == r.Process {
		e.endOwnProcess(number)
	}
	r.Release(&p.First.Clocks.Own)
	for r.Buffer.Count != 0 { // the victim's stores still reach memory
		r.Flush(0)
	}
	e.endProcess(p, number)
}

func (e *Engine) send(p *model.Process, s model.Signal) {
	if s.Number == 0 || p.Ended || s.Target != nil && s.Target.State == model.Finished {
		return
	}
	if p.EffectOf(s.Number) == model.Ends && !e.isBlocked(p, &s) && !p.Signals.Stopped || s.Number == int32(syscall.SIGKILL) {
		e.endBySignal(p, s.Number)
		return
	}
	receiver := p.First
	if s.Target != nil {
		receiver = s.Target
	}
	e.Run.Record(protocol.EventSend, protocol.NoObject, 0, uint64(receiver.ID)).Other = uint64(s.Number)
	e.touchSignals(p)
	if s.Number == int32(syscall.SIGCONT) {
		e.resumeStopped(p)
	}
	if p.EffectOf(s.Number) == model.Stops && !e.isBlocked(p, &s) {
		e.stop(p, s.Number)
	} else {
		e.generate(p, s)
	}
}

// RaiseBrokenPipe is part of a write.
func (e *Engine) RaiseBrokenPipe() {
	r := &e.Run
	e.send(r.Process, model.Signal{Number: int32(syscall.SIGPIPE), Sender: r.Process.ID(), Target: r.Current})
	e.takeSignals()
}

// All of a run's processes are in one group.
func (e *Engine) kill(op *model.Operation) int64 {
	r := &e.Run
	s := model.Signal{Number: int32(op.Other), Sender: r.Process.ID(), Value: op.Size, Target: op.Thread}
	wanted := int32(op.Value)
	if op.Thread != nil {
		s.Origin = model.FromThreadKill
		wanted = s.Sender
	}
	if op.Has(model.Queued) {
		s.Origin = model.FromQueue
	}
	e.stepFor(op, 0, true)
	r.NoteMove(protocol.MoveEndsOthers)
	r.NoteProgress()
	r.Note(protocol.SendsSignals)
	wholeGroup := wanted == 0 || wanted == -model.FirstProcessID
	result := int64(syscall.ESRCH)
	for i := range r.Outcome.Processes {
		if target := r.Processes[i]; !target.Reaped && (wholeGroup || target.ID() == wanted) {
			if result = 0; target != r.Process {
				e.send(target, s)
			}
		}
	}
	if wholeGroup || r.Process.ID() == wanted {
		e.send(r.Process, s)
	}
	if result != 0 {
		r.Note(protocol.Unsynchronised)
	}
	if r.Current.MustHeedSignals() { // it is delivered before the call returns, but another may merge with it first
		e.step(0, false)
	}
	return result
}
