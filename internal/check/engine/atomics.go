//goposix:portable

package engine

import (
	"github.com/goposix/goposix/internal/check/judge"
	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

func (e *Engine) noteRead(address, size uintptr) {
	e.Judges.NotePoll(judge.PollRead, protocol.NoObject, address, size)
}

func (e *Engine) notePolled(op *model.Operation) { e.noteRead(op.Address, op.Size) }

func (e *Engine) noteOrder(order model.Order, synchronises bool) {
	if !synchronises {
		e.Run.Note(protocol.Unsynchronised)
	}
	if order != model.Sequential && e.Run.LiveCount > 1 {
		e.Run.Note(protocol.WeakAtomics)
	}
}

// acquireFrom gives a clock what was released with the value that a load finds. A thread's own store
// has nothing new for it.
func (e *Engine) acquireFrom(op *model.Operation, into *model.Clock) {
	if r := &e.Run; r.Plan.Rules.Races && !r.IsBuffered(op.Address, op.Size, true) {
		r.Join(into, &r.ObjectAt(op.Address).Clock)
	}
}

// publishStore sends a clock along with a store.
func (e *Engine) publishStore(op *model.Operation, buffered *model.Store, clock *model.Clock) {
	r := &e.Run
	switch {
	case !r.Plan.Rules.Races:
	case buffered != nil:
		buffered.Publishes = true
		r.Join(&buffered.Clock, clock)
	default:
		r.NoteStore(r.ObjectAt(op.Address), r.Current, clock)
	}
}

func (e *Engine) synchroniseLoad(op *model.Operation, order model.Order) {
	clocks := &e.Run.Current.Clocks
	e.noteOrder(order, order.Acquires())
	if order.Acquires() {
		e.acquireFrom(op, &clocks.Own)
	} else {
		e.acquireFrom(op, &clocks.Observed)
	}
}

// releasedBy returns the clock that a store releases.
func (e *Engine) releasedBy(op *model.Operation) *model.Clock {
	e.noteOrder(op.Order, op.Order.Releases())
	if op.Order.Releases() {
		return &e.Run.Current.Clocks.Own
	}
	return &e.Run.Current.Clocks.Fenced
}

func (e *Engine) accessAtomically(kind protocol.EventKind, op *model.Operation) *protocol.Event {
	r := &e.Run
	value := model.Load(op.Address, op.Size)
	flags := protocol.Atomic
	if op.Size > model.Word || kind != protocol.EventRead { // a new value is known only afterwards
		flags |= protocol.NoValue
	}
	event := e.access(kind, op.Address, op.Size, flags)
	event.Other = value
	r.NoteMove(protocol.MoveRepeatable)
	if kind != protocol.EventWrite {
		e.notePolled(op)
	}
	r.Observe(op.Address, value)
	return event
}

func (e *Engine) loadAtomically(op *model.Operation, order model.Order) *protocol.Event {
	e.synchroniseLoad(op, order)
	return e.accessAtomically(protocol.EventRead, op)
}

// writeAtomically has the host make the store.
func (e *Engine) writeAtomically(op *model.Operation, event *protocol.Event) {
	r := &e.Run
	old := model.Load(op.Address, op.Size)
	if op.Order.Releases() {
		r.Current.NextEpoch()
	}
	e.perform(op)
	value := model.Load(op.Address, op.Size)
	if r.SetValue(event, value); op.Size <= model.Word {
		event.Flags &^= protocol.NoValue
	}
	if value != old {
		r.AnnounceChange(op.Address)
	}
	if value != old || op.Size > model.Word {
		e.Judges.NoteChange(op.Address, op.Size)
	}
}

// As on x86, only a sequentially consistent store waits for the buffer. A release just keeps its place.
func (e *Engine) storeAtomically(op *model.Operation) {
	var buffered *model.Store
	r := &e.Run
	releases := op.Order.Releases()
	if op.Order == model.Sequential || releases && r.Plan.Rules.EagerBuffers {
		r.Drain()
	}
	event := e.accessAtomically(protocol.EventWrite, op)
	if op.Order != model.Sequential {
		buffered = e.buffer(op, r.StoreOf(op.Address, op.Size, releases), event)
	}
	e.publishStore(op, buffered, e.releasedBy(op))
	e.writeAtomically(op, event)
}

func (e *Engine) beginUpdate(op *model.Operation) {
	e.step(op.Address, true)
	e.Run.DrainBefore(e.Run.StoreOf(op.Address, op.Size, op.Order.Releases()))
}

func (e *Engine) update(op *model.Operation) {
	r := &e.Run
	e.synchroniseLoad(op, op.Order)
	event := e.accessAtomically(protocol.EventUpdate, op)
	if released := e.releasedBy(op); r.Plan.Rules.Races {
		r.NoteUpdate(r.ObjectAt(op.Address), r.Current, released)
	}
	e.writeAtomically(op, event)
}

// compareSwap reports whether it has swapped. Otherwise Other gets what it found.
func (e *Engine) compareSwap(op *model.Operation) bool {
	e.beginUpdate(op)
	e.Use(op, op.Other, op.Size, false)
	expected := model.Memory(op.Other)
	same := model.SameBytes(op.Address, expected, op.Size)
	if same && (!op.Has(model.Weak) || e.Chooser.Choose(protocol.DecideSpurious, 1) == 0) {
		e.update(op)
		return true
	}
	event := e.loadAtomically(op, op.FailureOrder)
	if same {
		event.Flags |= protocol.Spurious
		e.Run.NoteProgress()
		return false
	}
	e.Use(op, op.Other, op.Size, true)
	e.Judges.NoteChange(op.Other, op.Size)
	model.CopyBytes(expected, model.Memory(op.Address), op.Size)
	return false
}

// orderStores is the memory's part of a fence that releases.
func (e *Engine) orderStores(order model.Order) {
	if order == model.Sequential || e.Run.Plan.Rules.EagerBuffers {
		e.Run.Drain()
	} else {
		e.Run.Current.Clocks.Fences++
	}
}

func (e *Engine) fence(op *model.Operation) {
	r := &e.Run
	e.step(0, false)
	e.noteOrder(op.Order, true)
	if op.Order.Acquires() {
		r.Acquire(&r.Current.Clocks.Observed)
	}
	if op.Order.Releases() {
		e.orderStores(op.Order)
		r.Publish(&r.Current.Clocks.Fenced)
	}
	r.Record(protocol.EventFence, protocol.NoObject, 0, 0)
}
