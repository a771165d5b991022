//goposix:portable

package engine

import (
	"syscall"

	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

func (e *Engine) applyToThread(op *model.Operation) int64 {
	t := e.Run.Current
	switch op.Kind {
	case model.OpCreate:
		e.create(op)
	case model.OpJoin:
		return e.join(op)
	case model.OpDetach:
		return e.detach(op)
	case model.OpCancel:
		e.cancel(op.Thread)
	case model.OpTestCancel:
		token := t.Token()
		e.step(token, false)
		e.Run.Observe(token, model.Bit(t.Cancellation.Requested))
	case model.OpExitThread:
		e.exitThread(op)
	case model.OpEndThread:
		e.endThread(op)
	case model.OpYield:
		e.yield()
	default:
		return e.sleep(op)
	}
	return 0
}

func endOf(t *model.Thread) model.Wait {
	return model.Wait{Kind: protocol.Thread, Address: t.Token(), Thread: t}
}

// addChild makes a thread that the current one starts, with pthread_create or fork.
func (e *Engine) addChild() *model.Thread {
	r := &e.Run
	e.step(0, false)
	r.Drain()
	child := e.addThread()
	child.Reception.Mask = r.Current.Reception.Mask
	r.Current.Spin.Forget()
	e.Chooser.NoteEnabled(child)
	r.Touch(protocol.TouchWrite, model.Creation.Address(), 1)
	r.Unjoined++
	return child
}

// As in glibc, the thread's id is stored before the thread starts.
func (e *Engine) create(op *model.Operation) {
	r := &e.Run
	if !r.InProgram(op.Site) {
		r.Hinder("has a thread that a library starts")
	}
	child := e.addChild()
	child.Life.Function = uintptr(op.Value)
	child.Life.Argument = op.Other
	op.Thread = child
	e.perform(op)
	r.Release(&child.Clocks.Own)
	event := r.Record(protocol.EventCreate, protocol.NoObject, 0, uint64(child.ID))
	event.Other = op.Value
	child.Life.CreatedAt = event.At
	e.route(r.Process)
}

// awaitEnd returns an error.
func (e *Engine) awaitEnd(op *model.Operation) int64 {
	t := e.Run.Current
	other := op.Thread
	if other.State != model.Finished && op.Has(model.Tries) {
		return int64(syscall.EBUSY)
	}
	deadline := e.deadlineOf(op)
	other.Life.Joiner = t
	for other.State != model.Finished && deadline > e.Run.Now && !t.MustCancel() {
		e.blockOn(endOf(other), deadline)
	}
	other.Life.Joiner = nil
	if other.State == model.Finished {
		return 0
	}
	e.TestCancel()
	return int64(syscall.ETIMEDOUT)
}

// noteJoined counts a thread whose steps are all past.
func (e *Engine) noteJoined() {
	r := &e.Run
	r.Unjoined--
	r.Footprint.Accompanied = r.Unjoined != 0
}

func (e *Engine) join(op *model.Operation) int64 {
	r := &e.Run
	t := r.Current
	other := op.Thread
	if !op.Has(model.Tries | model.Timed) {
		t.Waiting.Wanted = endOf(other)
	}
	token := other.Token()
	e.step(token, true)
	r.Drain()
	r.Observe(token, uint64(other.State))
	switch {
	case other.Life.Joined:
		r.Misuse(protocol.NoObject, 0, "a thread is joined twice")
	case other == t || t.Life.Joiner == other:
		return int64(syscall.EDEADLK)
	case other.Life.Detached || other.Life.Joiner != nil:
		return int64(syscall.EINVAL)
	}
	if reason := e.awaitEnd(op); reason != 0 {
		return e.refuse(protocol.NoObject, 0, reason)
	}
	other.Life.Joined = true
	e.noteJoined()
	r.NoteProgress()
	r.Acquire(&other.Clocks.Own)
	r.Record(protocol.EventJoin, protocol.NoObject, 0, uint64(other.ID))
	return e.perform(op)
}

func (e *Engine) detach(op *model.Operation) int64 {
	life := &op.Thread.Life
	e.Run.TouchObject(protocol.TouchWrite, endOf(op.Thread))
	if life.Detached {
		return int64(syscall.EINVAL)
	}
	if life.Joiner != nil || life.Joined {
		return 0
	}
	life.Detached = true
	return e.perform(op)
}

func (e *Engine) cancel(t *model.Thread) {
	r := &e.Run
	c := &t.Cancellation
	e.step(t.Token(), true)
	r.Release(&c.Clock)
	r.Record(protocol.EventCancel, protocol.NoObject, 0, uint64(t.ID))
	c.Requested = true
	t.Spin.Spinning = false
	if !c.Disabled && (!c.Deferred || c.AtOnce) {
		e.Wake(t)
	}
	if r.Current.Cancellation.AtOnce {
		e.TestCancel()
	}
}

// TestCancel is a cancellation point.
func (e *Engine) TestCancel() {
	if t := e.Run.Current; t.MustCancel() {
		e.Run.Acquire(&t.Cancellation.Clock)
		t.Call.InModel = false
		model.ExitCancelled()
	}
}

func (e *Engine) exitThread(op *model.Operation) {
	t := e.Run.Current
	e.leaveFrames(op.Stack, 0)
	t.Stack.LastDepth = t.Stack.KnownDepth()
	t.Stack.LastSite = e.Run.OwnSite(op.Site)
	t.Life.Result = uintptr(op.Value)
	t.Life.Exiting = true
	t.Cancellation.Disabled = true
	e.route(t.Process)
	e.Run.ForgetStores(t.Stack.Low, max(t.Stack.Top, t.Stack.Low)-t.Stack.Low)
	e.perform(op)
}

// endThread comes after the thread's destructors. The last of a process performs the exit.
func (e *Engine) endThread(op *model.Operation) {
	r := &e.Run
	t := r.Current
	t.Life.Exiting = true
	t.Cancellation.Disabled = true
	e.route(t.Process)
	t.Stack.Depth = 0
	t.Stack.Top = 0
	e.step(t.Token(), true)
	r.Drain()
	r.TouchObject(protocol.TouchRelease, endOf(t))
	e.abandonRobustMutexes(t)
	r.Record(protocol.EventEnd, protocol.NoObject, 0, 0)
	if r.ThreadsIn(r.Process) == 1 {
		for i := range r.Outcome.Threads {
			if r.Threads[i].Process == r.Process {
				r.Acquire(&r.Threads[i].Clocks.Own)
			}
		}
		e.perform(op)
	}
	if t.Life.Joiner != nil {
		e.Wake(t.Life.Joiner)
	}
	r.AnnounceChange(t.Token())
	e.retire()
}
