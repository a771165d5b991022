//goposix:portable

package engine

import (
	"github.com/goposix/goposix/internal/check/choose"
	"github.com/goposix/goposix/internal/check/judge"
	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

// Engine is one run, with its judges and its chooser.
type Engine struct {
	earliestDeadline              int64 // may be too early, never too late
	timeMovedAt, quantumStartedAt uint32
	busySince                     uint32 // the step at which time last passed for want of anything else
	readsToWait                   uint32 // before polling moves the clock
	quietSince                    int64  // the time at which a thread last woke
	blocks                        uint32 // of code, since the last step
	loneWork                      uint64 // since all other threads ended
	write                         write
	transfers                     model.Clock // stands for all descriptors, which can hide a race but invents none

	Judges  judge.Judges
	Chooser choose.Chooser
	Run     model.Run
}

// Start returns the main thread, which has the turn. Run must have its plan and its layout.
func (e *Engine) Start() *model.Thread {
	r := &e.Run
	e.earliestDeadline = model.Never
	r.Alarm = model.Never
	r.Watchdog = model.Never
	e.Judges.Run = r
	e.Chooser.Run = r
	e.Chooser.Judges = &e.Judges
	e.Chooser.Start()
	r.Current = e.addThread()
	r.Current.Life.Started = true
	r.Process.First = r.Current
	r.Processes[0] = r.Process
	r.Outcome.Processes = 1
	return r.Current
}

// Enter says where the current thread is, for a call that is no operation.
func (e *Engine) Enter(name, site, stack uintptr) {
	t := e.Run.Current
	e.finishWrite(false)
	t.Call.Name = name
	t.Call.Site = site
	t.Call.Stack = stack
	t.Call.Described = false
	if e.Run.Buffer.Count != 0 && t.Stack.Holds(stack) { // our own frames lie there
		e.Run.ForgetStores(t.Stack.Low, stack-t.Stack.Low)
	}
}

// Apply does one operation of the current thread, when the schedule lets it, and returns its result.
func (e *Engine) Apply(op *model.Operation) int64 {
	r := &e.Run
	if op.Edition > r.Plan.Rules.Edition {
		if !changesState(op.Kind) {
			return model.Perform(op)
		}
		op.Traits |= model.Stepless
	}
	call := &r.Current.Call
	call.Operation = op
	call.InModel = true
	copies := op.Kind == model.OpLoad && e.completesCopy(op)
	e.Enter(op.Name, op.Site, op.Stack)
	call.Arguments = op.Hash()
	if op.Kind == model.OpSleep && r.Plan.Rules.OrderedTime {
		call.Arguments += uint64(op.Deadline)
	}
	call.Described = !op.Has(model.Opaque | model.Timed | model.Relative | model.Extension)
	if op.Work != 0 {
		e.CountWork(uint64(op.Work))
	}
	result := int64(0)
	switch op.Kind {
	case model.OpLoad:
		r.Current.ReadAt = r.Outcome.Steps
		e.load(op, copies)
	case model.OpStore:
		if !r.Current.Stack.Holds(op.Address) { // an atomic load goes through a temporary
			r.Current.ActedAt = r.Outcome.Steps
		}
		e.store(op)
	case model.OpYield, model.OpSleep:
		result = e.dispatch(op)
	default:
		r.Current.ActedAt = r.Outcome.Steps
		result = e.dispatch(op)
	}
	r.Current.Call.InModel = false
	return result
}

// changesState reports whether a kind must be applied even where it takes no step.
func changesState(kind model.Kind) bool {
	return kind >= model.OpAllocate && kind <= model.OpReadEntropy
}

//go:noinline
func (e *Engine) dispatch(op *model.Operation) int64 {
	switch {
	case op.Kind < model.OpInitialise:
		return e.applyToMemory(op)
	case op.Kind < model.OpCreate:
		return e.applyToObject(op)
	case op.Kind < model.OpFork:
		return e.applyToThread(op)
	case op.Kind < model.OpKill:
		return e.applyToProcess(op)
	case op.Kind < model.OpFindSet:
		return e.applyToSignals(op)
	case op.Kind < model.OpReadClock:
		return e.applyToSet(op)
	case op.Kind < model.OpHappensAfter:
		return e.applyToSystem(op)
	}
	e.annotate(op)
	return 0
}

// perform has the host do the operation's own work, and list its bytes. That may call the program,
// and so apply other operations.
func (e *Engine) perform(op *model.Operation) int64 {
	r := &e.Run
	call := r.Current.Call
	r.Current.Call.InModel = false
	if op.Bytes != nil && !op.Has(model.Afterwards) {
		model.ListBytes(op)
	}
	op.Result = model.Perform(op)
	if op.Bytes != nil && op.Has(model.Afterwards) {
		e.resume(call, false)
		model.ListBytes(op)
	}
	e.resume(call, true)
	return op.Result
}

func (e *Engine) resume(call model.Call, inModel bool) {
	e.finishWrite(false)
	call.InModel = inModel
	e.Run.Current.Call = call
}

// IsOurFault reports whether a crash, at an address or zero, is the checker's and not the program's.
func (e *Engine) IsOurFault(address uintptr) bool {
	const largestObject, firstWildAddress = 64, 1 << 47
	call := &e.Run.Current.Call
	if !call.InModel || call.Operation == nil {
		return call.InModel
	}
	op := call.Operation
	return address-op.Address >= max(op.Size, largestObject) && (op.Other == 0 || address-op.Other >= largestObject) &&
		op.Address|op.Other < firstWildAddress
}

// annotate takes no step.
func (e *Engine) annotate(op *model.Operation) {
	r := &e.Run
	switch op.Kind {
	case model.OpHappensAfter:
		r.Acquire(&r.ObjectAt(op.Address).Clock)
		if !op.Has(model.Reading) {
			r.Acquire(&r.ObjectAt(op.Address).Second)
		}
	case model.OpHappensBefore:
		o := r.ObjectAt(op.Address)
		if !op.Has(model.Reading) {
			r.NoteUpdate(o, nil, &r.Current.Clocks.Own)
		}
		r.Release(clockFor(o, op.Has(model.Reading)))
	case model.OpExcuse:
		e.Judges.Excuse(op.Address, op.Size)
	default:
		clocks := &r.Current.Clocks
		clocks.Ignoring = uint32(max(int64(clocks.Ignoring)+int64(op.Value), 0))
	}
	r.Note(protocol.ExcusesRaces)
}
