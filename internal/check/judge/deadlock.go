//goposix:portable

package judge

import (
	"unsafe"

	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
	"github.com/goposix/goposix/internal/report/waitfor"
)

// LastingWait is the steps for which a thread must have waited for itself to be in a deadlock.
const LastingWait = 1000

// recordHolders records who holds an object that a thread wants, and who last used it.
func (j *Judges) recordHolders(t *model.Thread, kind protocol.ObjectKind, address uintptr) {
	r := j.Run
	o := r.ObjectIn(t.Process, address)
	for use := o.Holders; use != nil; use = use.Next {
		fact := r.RecordFact(protocol.FactHolder, use.Thread, &use.At, kind, 0)
		fact.Place = r.Locate(t.Process, address)
		if use.Reading {
			fact.Flags |= protocol.Reading
		}
		if use.Thread.Process != t.Process && !model.IsShared(address) {
			fact.Flags |= protocol.AtFork
		}
	}
	if o.Last.Thread != nil {
		r.RecordFact(protocol.FactLastUse, o.Last.Thread, &o.Last.At, kind, address)
	}
}

func (j *Judges) recordWait(t *model.Thread) {
	r := j.Run
	w := t.Waiting.For
	fact := r.RecordFact(protocol.FactWait, t, &t.Waiting.At, w.Kind, w.Address)
	if w.Reading {
		fact.Flags |= protocol.Reading
	}
	if t.Waiting.Deadline != model.Never {
		fact.Flags |= protocol.Timed
	}
	if t.Reception.Handling != 0 {
		fact.Flags |= protocol.InHandler
	}
	if w.Thread != nil {
		fact.Value = uint64(w.Thread.ID)
	}
	if w.Kind == protocol.Signal {
		fact.Size = t.Reception.Awaited | t.Process.HandledSet()&^t.Reception.Mask
		if t.Process.Signals.Stopped {
			fact.Size = model.SignalBit(model.SIGCONT)
		}
	}
	if w.Kind == protocol.Thread || w.Kind == protocol.Process {
		return
	}
	o := r.ObjectIn(t.Process, w.Address)
	if o.Kind != protocol.Mutex && o.Kind != protocol.RWLock && j.userOfTwin(o) != nil {
		fact.Flags |= protocol.OwnCopy
	}
	fact.Other = uint64(o.Initial)
	if w.Kind == protocol.Barrier {
		fact.Value = uint64(model.Inspect(t.Process, w.Kind, w.Address).Value)
	}
	j.recordHolders(t, w.Kind, w.Address)
}

// EndHung ends a run in which some threads can never go on.
func (j *Judges) EndHung(ending protocol.Ending) {
	r := j.Run
	spins := ending == protocol.Livelock
	message := "deadlock"
	if spins {
		r.Note(protocol.Spins)
		message = "livelock"
	}
	ending = j.judgeProgress(ending)
	for i := uint32(0); r.Plan.Trace && i < r.LiveCount; i++ {
		t := r.Live[i]
		r.RecordThread(t)
		if spins && t.Loop.Closed {
			j.recordPolls(t)
		} else if t.State == model.Blocked && t.Waiting.For.Kind != protocol.NoObject {
			j.recordWait(t)
		}
	}
	model.End(ending, uint64(r.Outcome.Notes&(protocol.OutsiderCouldWake|protocol.AwaitsOutside)), message)
}

func (j *Judges) onlyMainGoesOn() bool {
	for i := range j.Run.LiveCount {
		if t := j.Run.Live[i]; t.ID != 0 && !t.WaitsForEver() {
			return false
		}
	}
	return true
}

// blockerOf returns the thread that another waits for, if it is certain that no third can end the wait.
func (j *Judges) blockerOf(t *model.Thread, trustSemaphores bool) *model.Thread {
	w := t.Waiting.For
	if !t.WaitsForEver() || t.Cancellation.Requested || w.Kind == protocol.Process {
		return nil
	}
	if w.Kind == protocol.Thread {
		return w.Thread
	}
	o := j.Run.ObjectIn(t.Process, w.Address)
	if o.Holders != nil {
		return o.Holders.Thread
	}
	isLock := w.Kind == protocol.Semaphore && o.Initial == 1 && !o.Signals && model.Inspect(t.Process, w.Kind, w.Address).Held
	if isLock && trustSemaphores && waitfor.WaitsForTaker(1, o.Last.Thread == t, false) {
		return o.Last.Thread
	}
	return nil
}

type vertex struct {
	node waitfor.Node
	edge waitfor.Edge
}

func vertexOf(graph unsafe.Pointer, t *model.Thread) *vertex {
	return (*vertex)(unsafe.Add(graph, uintptr(t.ID)*unsafe.Sizeof(vertex{})))
}

// EndIfCycle ends the run if some threads wait for each other while others go on, or exit.
//
// Any thread may unlock a default mutex or post a semaphore. So a cycle counts only in a run where
// that has not happened, and a thread that waits for itself must have waited long.
func (j *Judges) EndIfCycle(exiting bool) {
	r := j.Run
	if r.Noted(protocol.ForeignUnlock) {
		return
	}
	trustSemaphores := j.onlyMainGoesOn()
	graph := model.Allocate(uintptr(r.Outcome.Threads) * unsafe.Sizeof(vertex{}))
	for i := range r.LiveCount {
		t := r.Live[i]
		blocker := j.blockerOf(t, trustSemaphores)
		if blocker != nil && (blocker != t || !exiting && r.Outcome.Steps-t.Waiting.Since >= LastingWait) {
			from := vertexOf(graph, t)
			to := vertexOf(graph, blocker)
			from.node.WaitFor(&to.node, &from.edge)
		}
	}
	for i := range r.LiveCount {
		if v := vertexOf(graph, r.Live[i]); v.node.Search() {
			r.Note(protocol.OthersGoOn)
			j.EndHung(protocol.Deadlock)
		}
	}
}

// EndIfStalled ends a run in which only threads that stand aside from the critical section could go on.
func (j *Judges) EndIfStalled() {
	anyAside := false
	for i := range j.Run.LiveCount {
		if t := j.Run.Live[i]; j.StandsAside(t) {
			anyAside = true
		} else if !t.WaitsForEver() {
			return
		}
	}
	if anyAside {
		j.EndHung(protocol.Deadlock)
	}
}

// EndIfStuck comes when no thread can run, now or later. It returns if that is no bug: workers may
// wait for work while main idles.
func (j *Judges) EndIfStuck() {
	r := j.Run
	j.EndIfStalled()
	named := false
	unused := false
	for i := range r.LiveCount {
		t := r.Live[i]
		if t.State == model.Idle {
			return
		}
		if w := t.Waiting.For; w.Kind == protocol.Semaphore {
			named = named || model.OutsiderCouldPost(w.Address)
			// One that the program has never used except to wait may be meant for a signal handler.
			o := r.ObjectIn(t.Process, w.Address)
			unused = unused || o.Initial == 0 && o.Last.Thread == nil
		}
	}
	if j.AwaitsOutside() {
		j.EndIfCycle(false)
		r.Note(protocol.AwaitsOutside)
	} else if named || unused && model.HandlerCouldWake() {
		r.Note(protocol.OutsiderCouldWake)
	}
	j.EndHung(protocol.Deadlock)
}

// AwaitsOutside reports whether a signal or a client could be what the program is waiting for. A new
// client is of no use if main waits for a reply on a connection that it has already.
func (j *Judges) AwaitsOutside() bool {
	r := j.Run
	last := r.Threads[0]
	for i := uint32(0); i < r.LiveCount && last.State == model.Blocked && last.Waiting.For.Thread != nil; i++ {
		last = last.Waiting.For.Thread
	}
	awaitsReply := last.State == model.Blocked && last.Waiting.For.Kind == protocol.Descriptor && !last.Waiting.For.Outside
	for i := range r.LiveCount {
		if w := r.Live[i].Waiting.For; w.Outside && (w.Kind != protocol.Descriptor || !awaitsReply) {
			return true
		}
	}
	return false
}
