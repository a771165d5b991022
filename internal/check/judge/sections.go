//goposix:portable

package judge

import (
	"unsafe"

	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

// A thread asks when it calls an entry function, and is inside from that function's return until it
// calls an exit function.

func (j *Judges) judges(requirement protocol.Requirements) bool {
	return j.Run.Plan.Rules.Judged&requirement != 0
}

func (j *Judges) hasExit() bool { return j.Run.Plan.Program.ExitCount != 0 }

func (j *Judges) firstIn(section model.Section) *model.Thread {
	for i := range j.Run.Outcome.Threads {
		if t := j.Run.Threads[i]; t.Section() == section && !t.Process.Ended {
			return t
		}
	}
	return nil
}

// The place in the caller of the entry or exit function says more than that function's first line.
func (j *Judges) recordCall(kind protocol.EventKind) *protocol.Event {
	t := j.Run.Current
	site := t.Call.Site
	depth := t.Stack.Depth
	if depth <= model.MaxFrames {
		t.Stack.Depth--
		t.Call.Site = t.Stack.Frames[depth-1].ReturnAddress
	}
	event := j.Run.Record(kind, protocol.NoObject, 0, 0)
	t.Call.Site = site
	t.Stack.Depth = depth
	event.Other = uint64(t.Contender.Function)
	return event
}

func (j *Judges) moveTo(section model.Section, kind protocol.EventKind) {
	r := j.Run
	own := r.Current.Contender
	own.Section = section
	own.Event = r.Outcome.EventCount
	own.At = j.recordCall(kind).At
	r.Touch(protocol.TouchWrite, model.CriticalSection.Address(), 1)
	r.NoteProgress()
}

// Approach comes when the current thread calls an entry function, before its step.
func (j *Judges) Approach() {
	t := j.Run.Current
	if t.Contender == nil {
		t.Contender = (*model.Contender)(model.Allocate(unsafe.Sizeof(model.Contender{})))
		j.Run.Outcome.Competitors++
	}
	if !j.hasExit() {
		t.Contender.Section = model.InRemainder
	}
}

// Rest notes that it stays in its remainder section instead.
func (j *Judges) Rest(function uintptr) {
	own := j.Run.Current.Contender
	own.Function = function
	j.recordCall(protocol.EventRest)
	own.Rests = true
	j.Run.Touch(protocol.TouchWrite, model.CriticalSection.Address(), 1)
	j.Run.NoteProgress()
}

// Ask comes after the step.
func (j *Judges) Ask(function uintptr) {
	r := j.Run
	t := r.Current
	own := t.Contender
	own.Section = model.InRemainder
	if j.firstIn(model.Asking) != nil || j.firstIn(model.Inside) != nil {
		r.Note(protocol.Contested)
	}
	*own = model.Contender{Depth: t.Stack.Depth, Function: function, HasWaited: own.HasWaited, LaterEntries: own.LaterEntries}
	j.moveTo(model.Asking, protocol.EventAsk)
}

// Leave comes when a thread that is inside calls an exit function.
func (j *Judges) Leave() {
	r := j.Run
	if r.Plan.Rules.SectionOrder == protocol.ByVisiting {
		r.Publish(&j.visits)
	}
	for i := range r.LiveCount {
		if t := r.Live[i]; t.Contender != nil && t.HasFailedTest() {
			t.Contender.HasWaited = true
		}
	}
	r.Current.Contender.Depth = r.Current.Stack.Depth
	j.moveTo(model.Leaving, protocol.EventLeave)
}

func (j *Judges) recordContender(t *model.Thread) {
	fact := j.Run.RecordFact(protocol.FactSection, t, &t.Contender.At, protocol.NoObject, 0)
	fact.Value = t.Contender.Event
	fact.Other = uint64(t.Contender.Function)
}

// Enter comes when the entry function returns.
func (j *Judges) Enter() {
	r := j.Run
	occupant := j.firstIn(model.Inside)
	r.Acquire(&j.visits)
	j.entries++
	r.Current.Contender.Entered = j.entries
	j.moveTo(model.Inside, protocol.EventEnter)
	if occupant != nil && j.hasExit() {
		if j.judges(protocol.MutualExclusion) {
			j.recordContender(occupant)
			j.recordContender(r.Current)
			model.End(protocol.NoExclusion, 0, "two threads are in the critical section")
		}
		r.Note(protocol.Overlapped)
	}
	for i := range r.Outcome.Threads {
		if t := r.Threads[i]; t.Contender != nil && t != r.Current {
			j.countEntry(t)
		}
	}
}

// countEntry counts another thread's entry against this one, if it has tried and failed since the last.
func (j *Judges) countEntry(t *model.Thread) {
	outcome := j.Run.Outcome
	waiter := t.Contender
	overtaken := t.State != model.Finished && t.HasFailedTest()
	if waiter.HasWaited = waiter.HasWaited || overtaken; waiter.HasWaited {
		waiter.LaterEntries++
		outcome.LaterEntries = max(outcome.LaterEntries, waiter.LaterEntries)
	}
	if !overtaken {
		return
	}
	waiter.Failed = false
	for i := range waiter.TestCount {
		waiter.Tests[i].Recent = false
	}
	waiter.Overtakes++
	outcome.Overtakes = max(outcome.Overtakes, waiter.Overtakes)
	if j.judges(protocol.BoundedWaiting) && waiter.Overtakes > j.Run.Plan.Rules.OvertakeLimit(outcome.Competitors) {
		j.recordContender(t)
		model.End(protocol.Starvation, 0, "a thread is overtaken too often")
	}
}

// indexOfNext returns TestCount for a test that is new.
func indexOfNext(c *model.Contender) uint32 {
	i := uint32(0)
	for i < c.TestCount && (c.Tests[i].Site != c.Next.Site || c.Tests[i].Target != c.Next.Target) {
		i++
	}
	return i
}

// NoteTest comes when an asking thread arrives at a step, having taken the one before.
func NoteTest(t *model.Thread) {
	own := t.Contender
	if taken := indexOfNext(own); own.Next.Target != 0 && taken < model.MaxTests {
		own.Tests[taken] = own.Next
		own.TestCount = max(own.TestCount, taken+1)
	}
	own.Next = model.Test{Site: t.Call.Site, Target: t.Call.Target, Recent: true}
	again := indexOfNext(own)
	own.Failed = own.Failed || again < own.TestCount && own.Tests[again].Recent
}

func (j *Judges) isShutOut() bool {
	return j.hasExit() && j.firstIn(model.Asking) != nil && j.firstIn(model.Inside) == nil
}

// StandsAside reports whether a thread may stay where it is for ever, as far as progress goes. A main
// that sleeps long, and never competes, only decides how long the program runs.
func (j *Judges) StandsAside(t *model.Thread) bool {
	if t.ID != 0 || t.Contender != nil {
		return t.Rests()
	}
	sleepsLong := t.Sleeps() && t.Waiting.Deadline-j.Run.Now > model.Second/2
	return (t.State == model.Idle || sleepsLong) && j.judges(protocol.Progress) && j.isShutOut()
}

// judgeProgress returns how a run ends that would otherwise be a deadlock or a livelock.
func (j *Judges) judgeProgress(ending protocol.Ending) protocol.Ending {
	r := j.Run
	shutOut := j.isShutOut() && !r.Noted(protocol.OthersGoOn|protocol.OutsiderCouldWake)
	if shutOut && !j.judges(protocol.Progress) {
		return protocol.Abandoned
	}
	for i := range r.LiveCount {
		if t := r.Live[i]; shutOut && t.Section() == model.Asking {
			j.recordContender(t)
		} else if t.Rests() {
			ending = protocol.Abandoned
		}
	}
	if shutOut {
		return protocol.NoProgress
	}
	return ending
}

// DigestContender takes in what the requirements depend on.
func (j *Judges) DigestContender(d *protocol.Digest, t *model.Thread) {
	model.Absorb(d, uint64(t.Section()))
	if t.Section() != model.Asking || !j.judges(protocol.BoundedWaiting) {
		return
	}
	c := t.Contender
	tests := uint64(0)
	for i := uint32(0); i < c.TestCount && !c.Failed; i++ {
		if c.Tests[i].Recent {
			tests += model.Mix(model.Mix(uint64(c.Tests[i].Site)) + uint64(c.Tests[i].Target))
		}
	}
	model.Absorb(d, tests)
	model.Absorb(d, uint64(c.Overtakes)<<1|model.Bit(c.Failed))
}
