//goposix:portable

package engine

import (
	"syscall"
	"unsafe"

	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

const (
	forkWork = 2000
	// A status, as wait gives it, has a signal in its low bits or else an exit status above them.
	signalBits = 0x7f
	exitShift  = 8
	exitBits   = 0xff
	bySignal   = 128 // as a shell reports one
)

func (e *Engine) applyToProcess(op *model.Operation) int64 {
	r := &e.Run
	switch op.Kind {
	case model.OpFork:
		return e.fork(op)
	case model.OpAskParent:
		token := r.Process.Forker.ChildrenToken()
		e.step(token, false)
		r.Touch(protocol.TouchRead, token, 1)
	case model.OpReap:
		return e.reap(op)
	case model.OpExit:
		e.JudgeWatchdog(false)
		if !op.Has(model.Stepless) { // other threads may still run while one decides to exit
			r.Current.Life.EndsProcess = true
			e.yield()
			r.Drain()
			r.Record(protocol.EventExit, protocol.NoObject, 0, op.Value&exitBits)
		}
	default:
		if op.Has(model.Flushes) {
			e.finishExit(op)
		}
		e.endOwnProcess(int32(op.Value&exitBits) << exitShift)
	}
	return 0
}

// noteCopying comes before a fork copies memory that other threads use too.
func (e *Engine) noteCopying() {
	r := &e.Run
	if r.ThreadsEverIn(r.Process) > 2 { // counting the child's
		r.TouchPrivateMemory()
	}
	for i := uint32(0); i < r.Buffer.Count; i++ {
		if !model.IsShared(r.Buffer.Stores[i].Address) {
			r.Hinder("has both threads and processes, and stores that could be buffered")
			for r.Buffer.Count != 0 {
				r.Flush(0)
			}
		}
	}
}

func (e *Engine) fork(op *model.Operation) int64 {
	r := &e.Run
	t := r.Current
	child := e.addChild()
	if r.Outcome.Processes == protocol.MaxProcesses {
		r.Refuse("starts more than 256 processes")
	}
	r.Outcome.LibraryWork += forkWork
	e.noteCopying()
	r.Release(&child.Clocks.Own)
	p := (*model.Process)(model.Allocate(unsafe.Sizeof(model.Process{})))
	*p = model.Process{Number: r.Outcome.Processes, First: child, Forker: r.Process, Parent: r.Process, Forking: t}
	for number := range model.SignalCount {
		p.Signals.Actions[number] = r.Process.Signals.Actions[number]
	}
	r.Touch(protocol.TouchRead, r.Process.SignalsToken(), 1)
	p.InheritMappings()
	r.Processes[p.Number] = p
	r.Outcome.Processes++
	r.Outcome.ProcessOf[child.ID] = uint8(p.Number)
	child.Process = p
	child.Call = t.Call
	child.Call.Described = false
	child.Stack = t.Stack
	child.Holdings.Count = t.Holdings.Count
	child.Life.Started = true
	child.Life.CreatedAt = r.Record(protocol.EventFork, protocol.NoObject, 0, uint64(child.ID)).At
	r.CopyObjects(child)
	r.Touch(protocol.TouchWrite, r.Process.ChildrenToken(), 1)
	op.Thread = child
	return e.perform(op)
}

func (e *Engine) tellParent(child *model.Process) {
	action := &child.Parent.Signals.Actions[syscall.SIGCHLD]
	child.Reaped = action.Handler == model.IgnoreHandler || action.Flags&model.NoZombies != 0
	e.signalParent(child, child.Status)
	e.wakeParent(child)
}

func (e *Engine) signalParent(child *model.Process, status int32) {
	r := &e.Run
	s := model.Signal{Number: int32(syscall.SIGCHLD), Sender: child.ID(), Origin: model.FromChild, Value: uintptr(status)}
	if e.generate(child.Parent, s) {
		r.Join(&r.ObjectAt(child.Parent.SignalsToken()).Clock, &child.First.Clocks.Own)
		child.First.NextEpoch()
		event := r.RecordFact(protocol.EventSend, child.First, nil, protocol.NoObject, 0)
		event.Value = uint64(child.Parent.First.ID)
		event.Other = uint64(syscall.SIGCHLD)
	}
}

func (e *Engine) wakeParent(child *model.Process) {
	r := &e.Run
	r.Touch(protocol.TouchWrite, child.Parent.ChildrenToken(), 1)
	for i := range r.LiveCount {
		t := r.Live[i]
		if w := t.Waiting.For; t.Process == child.Parent && w.Kind == protocol.Process && (w.Thread == nil || w.Thread == child.First) {
			e.Wake(t)
		}
	}
}

// endProcess ends all of one but the current thread.
func (e *Engine) endProcess(p *model.Process, status int32) {
	r := &e.Run
	p.Ended = true
	p.Status = status
	endsOthers := false
	for i := range r.Outcome.Threads {
		t := r.Threads[i]
		if t.Process != p {
			continue
		}
		e.abandonRobustMutexes(t)
		r.Join(&p.First.Clocks.Own, &t.Clocks.Own)
		if t != r.Current {
			endsOthers = endsOthers || !t.Life.Joined
			t.State = model.Finished
		}
	}
	r.DropFinished()
	if endsOthers {
		r.NoteMove(protocol.MoveEndsOthers)
		r.TouchOutput()
	}
	if r.Outcome.Processes == 1 {
		return
	}
	if endsOthers {
		r.Note(protocol.KilledThreads)
	}
	r.Touch(protocol.TouchRead, model.Descriptors.Address(), 1) // the order of two ends makes no difference to a pipe
	e.noteDescriptorsChanged()
	r.Touch(protocol.TouchWrite, p.ChildrenToken(), 1)
	model.CloseDescriptors(p)
	e.undoChanges(p)
	e.findAlarms()
	for i := range r.Outcome.Processes {
		if r.Processes[i].Parent == p {
			r.Processes[i].Parent = nil
		}
	}
	if p.Parent != nil {
		e.tellParent(p)
	}
}

// A thread that waits for ever is idle, as a pool's workers are, and one that is ending has done its job.
func hasWorkLeft(t *model.Thread) bool {
	return !t.Life.Detached && !t.Cancellation.Requested && !t.Life.InDestructors && (t.State == model.Runnable || t.Sleeps())
}

// finishExit comes after the handlers of exit.
func (e *Engine) finishExit(op *model.Operation) {
	r := &e.Run
	if r.ThreadsIn(r.Process) == r.LiveCount {
		e.Judges.EndIfCycle(true)
	}
	for i := uint32(0); r.Current.ID == 0 && (op.Other != 0 || op.Value == 0) && i < r.LiveCount; i++ {
		if t := r.Live[i]; t != r.Current && t.Process == r.Process && hasWorkLeft(t) {
			r.Note(protocol.LeftThreads)
			r.RecordThread(t)
		}
	}
	if r.Current.ID == 0 {
		e.Judges.NoteLeakedThreads()
	}
	if op.Has(model.Writes) {
		r.TouchSequence(model.Output, 1)
	}
	e.perform(op)
}

// The run goes on until the last process has ended, and has the status of the first.
func (e *Engine) endOwnProcess(status int32) {
	r := &e.Run
	r.Drain()
	e.endProcess(r.Process, status)
	if r.LiveCount > 1 {
		e.retire()
	}
	e.endRun()
}

func (e *Engine) endRun() {
	r := &e.Run
	first := uint32(r.Processes[0].Status)
	if r.Outcome.Status = first >> exitShift; first&signalBits != 0 {
		r.Outcome.Status = bySignal + first&signalBits
	}
	model.End(protocol.Exited, uint64(r.Outcome.Status), "")
}

func (e *Engine) collect(op *model.Operation, child *model.Process) int64 {
	r := &e.Run
	child.Reaped = true
	for i := range r.Outcome.Threads {
		if r.Threads[i].Process == child && !r.Threads[i].Life.Joined {
			e.noteJoined()
		}
	}
	r.Acquire(&child.First.Clocks.Own)
	r.Record(protocol.EventReap, protocol.NoObject, 0, uint64(child.First.ID))
	op.Thread = child.First
	e.perform(op)
	return int64(child.ID())
}

func (e *Engine) reportStop(op *model.Operation, child *model.Process) int64 {
	r := &e.Run
	r.Acquire(&r.ObjectAt(child.SignalsToken()).Clock)
	op.Thread = child.First
	e.perform(op)
	child.Signals.StopStatus = 0
	return int64(child.ID())
}

// reap returns a child that has ended, zero if none has, or an error that is negated.
func (e *Engine) reap(op *model.Operation) int64 {
	r := &e.Run
	wanted := int32(op.Value)
	token := r.Process.ChildrenToken()
	e.stepFor(op, token, true)
	r.Touch(protocol.TouchWrite, token, 1)
	if op.Has(model.Tries) {
		r.NoteMove(protocol.MoveRepeatable)
	}
	for {
		e.TestCancel()
		r.NoteProgress()
		w := model.Wait{Kind: protocol.Process, Address: token}
		count := 0
		for i := range r.Outcome.Processes {
			child := r.Processes[i]
			if child.Parent != r.Process || child.Reaped || wanted > 0 && child.ID() != wanted {
				continue
			}
			if child.Ended {
				id := e.collect(op, child)
				e.takeSignals()
				return id
			}
			if child.Signals.StopStatus != 0 && op.Has(model.Stopped) {
				return e.reportStop(op, child)
			}
			if count++; count == 1 {
				w.Thread = child.First
			} else {
				w.Thread = nil
			}
		}
		if count == 0 {
			e.takeSignals()
			return failure(syscall.ECHILD)
		}
		if op.Has(model.Tries) {
			r.Observe(token, 0)
			return 0
		}
		// A child that has ended is collected before the handler of SIGCHLD can do so.
		if !r.Current.MustHeedSignals() {
			e.block(w, model.Never)
		} else if r.Current.Waiting.For = w; e.takeSignals() == model.Interrupted {
			r.Current.Waiting.For = model.Wait{}
			return failure(syscall.EINTR)
		}
		r.Current.Waiting.For = model.Wait{}
	}
}
