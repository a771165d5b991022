//goposix:portable

package engine

import (
	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

// write is the latest plain one. Its hook comes before it, so its value is known only at the next hook.
type write struct {
	pending, ranged bool
	mayBeUnmade     bool // it has not been seen to change anything
	thread          *model.Thread
	point           uint32
	address, size   uintptr
	site            uintptr
	before          uint64
	event           *protocol.Event
	buffered        *model.Store
}

func (e *Engine) finishWrite(mayBeCopy bool) {
	if e.write.pending {
		e.noteWritten(mayBeCopy)
	}
}

func (e *Engine) noteWritten(mayBeCopy bool) {
	r := &e.Run
	w := &e.write
	w.pending = false
	if w.buffered != nil && (mayBeCopy || r.Plan.Rules.SilentStoresGo) && w.buffered.IsSilent() {
		dropped := r.DropOnlyStore()
		if dropped {
			w.event.Flags &^= protocol.Delayed
		}
		if dropped || w.ranged {
			r.Hinder("has a store that could be buffered, and looks like a copy of a structure")
		}
	}
	if w.ranged {
		return
	}
	value := model.Load(w.address, w.size)
	w.event.Flags &^= protocol.NoValue
	r.SetValue(w.event, value)
	if value != w.before {
		if w.buffered == nil {
			r.AnnounceChange(w.address)
		}
		e.Judges.NoteChange(w.address, w.size)
		w.mayBeUnmade = false
	}
	if value == 0 {
		e.Judges.NoteZeroed(w.address, w.size)
	}
}

// completesCopy reports whether a load may be for the latest write. To copy a structure, the program
// announces the write, then the read, and only then does both.
func (e *Engine) completesCopy(op *model.Operation) bool {
	const longestGap = 64 // in bytes of code
	w := &e.write
	t := e.Run.Current
	copies := w.thread == t && w.point == t.Point && w.size == op.Size && op.Site-w.site < longestGap && !op.Has(model.Atomic)
	e.finishWrite(copies)
	return copies && w.mayBeUnmade
}

// access is what every use of memory comes to.
func (e *Engine) access(kind protocol.EventKind, address, size uintptr, flags protocol.Flags) *protocol.Event {
	r := &e.Run
	if kind == protocol.EventRead {
		r.Touch(protocol.TouchRead, address, size)
	} else {
		r.Touch(protocol.TouchWrite, address, size)
		r.NoteStray(address, size)
	}
	if kind != protocol.EventWrite && r.Plan.Trace && r.IsBuffered(address, size, false) {
		flags |= protocol.Stale
	}
	event := r.RecordAccess(kind, address, size, flags)
	if r.Plan.Trace && flags&protocol.NoValue == 0 {
		r.SetValue(event, model.Load(address, size))
	}
	e.Judges.CheckAlive(address, size)
	e.Judges.CheckRace(kind, address, size, flags&protocol.Atomic != 0)
	return event
}

// What a thread's own stack held before may be left over from our hooks, and differ between runs.
func (e *Engine) overwritten(address, size uintptr) uint64 {
	if e.Run.Current.Stack.Holds(address) {
		return 0
	}
	return model.Load(address, size)
}

// guardSynchronises reports whether the current thread's plain accesses order others, as the books assume.
func (e *Engine) guardSynchronises() bool {
	return e.Run.Plan.Rules.SectionOrder == protocol.ByGuardAccesses && e.Run.Current.Guards()
}

func (e *Engine) load(op *model.Operation, copies bool) {
	r := &e.Run
	written := e.write.address
	e.step(op.Address, false)
	if copies {
		r.Touch(protocol.TouchWrite, written, op.Size)
	}
	switch {
	case op.Has(model.Atomic):
		e.loadAtomically(op, op.Order)
	case op.Has(model.Ranged):
		e.Use(op, op.Address, op.Size, false)
	default:
		e.notePolled(op)
		value := model.Load(op.Address, op.Size)
		e.access(protocol.EventRead, op.Address, op.Size, 0)
		r.Observe(op.Address, value)
		if e.guardSynchronises() {
			e.acquireFrom(op, &r.Current.Clocks.Own)
		}
	}
}

func (e *Engine) store(op *model.Operation) {
	r := &e.Run
	t := r.Current
	e.step(op.Address, true)
	if op.Has(model.Atomic) {
		e.storeAtomically(op)
		return
	}
	w := &e.write
	*w = write{mayBeUnmade: true, thread: t, point: t.Point, address: op.Address, size: op.Size, site: op.Site}
	if w.ranged = op.Has(model.Ranged); w.ranged {
		e.Use(op, op.Address, op.Size, true)
		w.pending = w.buffered != nil
		return
	}
	w.before = model.Load(op.Address, op.Size)
	w.event = e.access(protocol.EventWrite, op.Address, op.Size, protocol.NoValue)
	r.Observe(op.Address, e.overwritten(op.Address, op.Size))
	w.buffered = e.buffer(op, r.StoreOf(op.Address, op.Size, false), w.event)
	w.pending = true
	if e.guardSynchronises() {
		e.publishStore(op, w.buffered, &t.Clocks.Own)
		t.NextEpoch()
	}
}

// Use takes in some of the bytes that an operation lists. It takes no step, since a call uses them all at once.
func (e *Engine) Use(op *model.Operation, address, size uintptr, writes bool) {
	r := &e.Run
	if size == 0 || !writes && address-r.Layout.Start < r.Layout.ConstantsSize {
		return
	}
	incidental := op.Has(model.Incidental)
	if s := &r.Current.Stack; s.Holds(address) && address < op.Stack || incidental && !r.Checks(protocol.CheckResults) {
		return // a wrapper's own variable, or one that the rules overlook
	}
	if !incidental {
		e.CountWork(uint64(size / 64))
	}
	if writes {
		e.useForWriting(op, address, size)
		return
	}
	e.access(protocol.EventRead, address, size, protocol.NoValue)
	if op.Kind == model.OpPrint && !op.Has(model.Unjudged) {
		r.AddToSequence(model.Output, address, size)
	}
	if !incidental {
		e.noteRead(address, size)
		r.Observe(address, model.Load(address, size))
	}
}

func (e *Engine) useForWriting(op *model.Operation, address, size uintptr) {
	r := &e.Run
	event := e.access(protocol.EventWrite, address, size, protocol.NoValue)
	buffered := e.buffer(op, r.StoreOf(address, size, false), event)
	if op.Kind == model.OpStore {
		e.write.event = event
		e.write.buffered = buffered
	}
	e.Judges.NoteChange(address, size)
	e.Judges.NoteZeroed(address, size) // for all we know
	if !op.Has(model.Incidental) {
		r.AnnounceChange(address)
		r.Observe(address, e.overwritten(address, size))
	}
}

// Without a race, no thread can tell that a plain store was delayed.
func (e *Engine) couldBeNoticed(op *model.Operation) bool {
	rules := &e.Run.Plan.Rules
	return op.Kind == model.OpStore && op.Has(model.Atomic) || !rules.Races || rules.EagerBuffers ||
		rules.SectionOrder != protocol.BySynchronisation || rules.ExcuseCount != 0 || e.Run.Noted(protocol.ExcusesRaces)
}

// buffer decides when others see a store. It returns the store's place in the buffer, or nil for at once.
func (e *Engine) buffer(op *model.Operation, s model.Store, event *protocol.Event) *model.Store {
	r := &e.Run
	if r.Plan.Rules.Memory == protocol.Sequential || r.LiveCount == 1 {
		return nil
	}
	noticed := e.couldBeNoticed(op)
	if !noticed && !r.IsBuffered(s.Address, s.Size, true) {
		return nil
	}
	// The process's memory may be out of place when the store falls due.
	private := r.Outcome.Processes > 1 && !model.IsShared(s.Address)
	if private && r.ThreadsIn(r.Process) == 1 || r.Plan.Rules.EagerBuffers && e.skipsEagerBuffer(op, s) {
		return nil
	}
	s.Due = r.EarliestDue(&s)
	if noticed {
		if delay := e.Chooser.Choose(protocol.DecideDelay, 1); delay != 0 {
			s.Due = max(s.Due, r.Outcome.Steps+delay)
		}
	}
	switch {
	case s.Due == 0:
		return nil
	case private:
		r.Hinder("has both threads and processes, and stores that could be buffered")
	case op.Has(model.Afterwards|model.Unbuffered) || s.Size > model.LargestStore || r.Buffer.Count == model.MaxStores:
		r.Hinder("has stores that could be buffered, but are too large or too many")
	default:
		event.Flags |= protocol.Delayed
		return r.Delay(s)
	}
	r.DrainBefore(s)
	return nil
}

func (e *Engine) skipsEagerBuffer(op *model.Operation, s model.Store) bool {
	r := &e.Run
	wide := op.Kind != model.OpStore || op.Has(model.Ranged) || s.Size > model.Word
	own := s.Thread.Stack.Holds(s.Address)
	if wide || own && r.Plan.Rules.Memory == protocol.PartialStoreOrder {
		r.DrainBefore(s)
	}
	return wide || own
}
