//goposix:portable

package engine

import (
	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

// The compiler also reports each function and each basic block of the program. Those are no operations,
// but they bound loops that touch no shared memory, and show where a critical section begins and ends.

const (
	blocksPerStep = 4096
	workPerBlocks = 256
)

// Position is where a function of the program is.
type Position struct{ Site, Frame, Stack uintptr }

// BeginFunction comes before anything else in one.
func (e *Engine) BeginFunction(at Position, returnAddress uintptr) {
	r := &e.Run
	s := &r.Current.Stack
	// A longjmp leaves functions without saying so.
	for s.Depth > 0 && s.Depth <= model.MaxFrames && s.Frames[s.Depth-1].Pointer <= at.Frame {
		s.Depth--
	}
	if s.Depth < model.MaxFrames {
		path := s.Path()
		f := &s.Frames[s.Depth]
		f.ReturnAddress = returnAddress
		f.Pointer = at.Frame
		f.Path = model.Mix(path + uint64(r.OwnSite(returnAddress)))
		f.HasRecord = s.Holds(at.Frame) && uintptr(model.Load(at.Frame+model.Word, model.Word)) == returnAddress
	}
	s.Depth++
	e.Judges.NoteCall()
	if r.Plan.Program.EntryCount != 0 && !r.Current.Guards() {
		e.beginGuard(at)
	}
}

// EndFunction comes after everything else.
func (e *Engine) EndFunction(at Position) {
	t := e.Run.Current
	e.finishWrite(false)
	if t.Stack.Depth == 0 {
		return
	}
	if !e.Judges.ReturnIsSound(at.Frame) {
		e.Enter(0, at.Site, at.Stack)
		e.Judges.FailReturn()
	}
	if t.Guards() && t.Contender.Depth == t.Stack.Depth {
		e.endGuard(at)
	}
	t.Stack.Depth--
	e.leaveFrames(at.Stack, t.Stack.Depth)
	if t.Stack.Depth == 0 && !t.Life.Exiting {
		t.Stack.LastDepth = 1
		t.Stack.LastSite = at.Site
	}
}

// leaveFrames ends those from a depth inwards, which is a write as far as other threads go.
func (e *Engine) leaveFrames(lowest uintptr, depth uint32) {
	r := &e.Run
	s := &r.Current.Stack
	top := s.Top
	switch {
	case !r.Footprint.Recording:
		return
	case depth >= model.MaxFrames:
		r.Hinder("nests its calls too deeply")
		return
	case depth > 0 && r.Layout.LocalsAbove:
		top = s.Frames[depth-1].Pointer
	case depth > 0:
		top = s.Frames[depth].Pointer + 2*model.Word
	}
	if lowest < top {
		r.Touch(protocol.TouchWrite, lowest, top-lowest)
	}
}

// BeginBlock comes in each basic block.
func (e *Engine) BeginBlock(at Position) {
	e.Judges.NoteBlock()
	if e.blocks++; e.blocks >= blocksPerStep {
		e.CountWork(workPerBlocks)
		e.stepAt(at, 0)
	}
}

// stepAt takes a step that is no operation's. Without a target it may be in the middle of anything.
func (e *Engine) stepAt(at Position, target uintptr) {
	call := &e.Run.Current.Call
	e.Enter(0, at.Site, at.Stack)
	call.Operation = nil
	call.Arguments = 0
	call.Described = target != 0
	call.InModel = true
	e.step(target, target != 0)
	call.InModel = false
}

func holds(f protocol.Function, site uintptr) bool {
	return uintptr(f.Start) <= site && site < uintptr(f.End)
}

//go:noinline
func (e *Engine) beginGuard(at Position) {
	program := &e.Run.Plan.Program
	for i := range program.EntryCount {
		if holds(program.Entries[i], at.Site) {
			e.ask(at, uintptr(program.Entries[i].Start))
			return
		}
	}
	for i := range program.ExitCount {
		if holds(program.Exits[i], at.Site) && e.Run.Current.Section() == model.Inside {
			e.Enter(0, at.Site, at.Stack)
			e.Judges.Leave()
		}
	}
}

func (e *Engine) ask(at Position, function uintptr) {
	r := &e.Run
	e.Judges.Approach()
	e.stepAt(at, model.CriticalSection.Address())
	mayRest := r.Plan.Rules.Judged&protocol.Progress != 0 && r.Current.Section() == model.InRemainder
	if mayRest && e.Chooser.Choose(protocol.DecideRest, 1) != 0 {
		e.Judges.Rest(function)
		e.Idle()
	}
	e.Judges.Ask(function)
}

//go:noinline
func (e *Engine) endGuard(at Position) {
	r := &e.Run
	if own := r.Current.Contender; own.Section == model.Leaving {
		own.Section = model.InRemainder
		r.NoteProgress()
		return
	}
	e.Enter(0, at.Site, at.Stack)
	e.Judges.Enter()
	e.stepAt(at, model.CriticalSection.Address()) // or an empty section would never be seen occupied
}
