//goposix:portable

package judge

import (
	"math"
	"unsafe"

	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

// When no memory has changed for a while, this judge watches until each thread that runs has come back
// to a state that it was in. Then it watches one more round, and notes all that the loops do. If no
// order of those steps could make one turn out otherwise, the loops are endless.
//
// An endless loop is a livelock only if it waits: it fails to get a lock, or tests what it has read.

const (
	firstPatience = 128
	longestLoop   = 1024
	maxPolls      = 256
)

// PollKind is what a loop does with something.
type PollKind uint32

// The kinds.
const (
	PollRead PollKind = iota
	PollStackWrite
	PollTake
	PollGive
	PollTry
	PollFailed
)

type poll struct {
	thread                  *model.Thread
	identity, address, size uintptr
	value                   uint64
	kind                    PollKind
	object                  protocol.ObjectKind
	fresh                   bool // the value may yet decide where the thread goes
	beforeBlock             bool // a basic block began while it was fresh
	tested                  bool // so did a conditional branch
	locked, testedLocked    bool // it was last read, and ever tested, under a lock of the loop's
	at                      protocol.Calls
}

type polls struct{ all [maxPolls]poll }

type livelock struct {
	morePatience uint32
	lastRound    bool
	count        uint32
	polls        *polls
}

func (j *Judges) pollAt(index uint32) *poll { return &j.livelock.polls.all[index] }

func (j *Judges) isInLastRound() bool { return j.Run.Watching && j.livelock.lastRound }

func (j *Judges) beginRound(last bool) {
	l := &j.livelock
	if l.polls == nil {
		l.polls = (*polls)(model.Allocate(unsafe.Sizeof(polls{})))
	}
	for i := range j.Run.LiveCount {
		j.Run.Live[i].Loop = model.Loop{Span: 2}
	}
	l.count = 0
	l.lastRound = last
	j.Run.Watching = true
}

func (j *Judges) giveUp() {
	j.Run.QuietSteps = 0
	j.Run.Watching = false
	if l := &j.livelock; l.morePatience < math.MaxUint32/8 {
		l.morePatience = 4*l.morePatience + 3*firstPatience
	}
}

// NotePoll notes something that the current thread's loop may be waiting for.
func (j *Judges) NotePoll(kind PollKind, object protocol.ObjectKind, address, size uintptr) {
	if j.isInLastRound() {
		j.addPoll(poll{thread: j.Run.Current, address: address, size: size, kind: kind, object: object})
	}
}

//go:noinline
func (j *Judges) addPoll(seen poll) {
	r := j.Run
	t := r.Current
	switch {
	case seen.kind == PollTake:
		j.NoteCall()
		t.Loop.TakesLocks = true
		t.Loop.Locks++
	case seen.kind == PollGive && t.Loop.Locks != 0:
		t.Loop.Locks--
	case seen.kind == PollRead:
		isArgument := seen.address >= r.Threads[0].Stack.High
		if seen.object == protocol.NoObject && (isArgument || t.Stack.Holds(seen.address)) {
			return
		}
		seen.value = model.Load(seen.address, seen.size)
	}
	i := uint32(0)
	for ; i < j.livelock.count; i++ {
		if p := j.pollAt(i); p.thread == t && p.address == seen.address && p.kind == seen.kind {
			break
		}
	}
	if i == maxPolls {
		j.giveUp()
		return
	}
	p := j.pollAt(i)
	if i == j.livelock.count {
		j.livelock.count++
		*p = seen
		p.identity = r.Process.Identity(seen.address)
		p.at = r.CallsAt(t.Call.Site)
	}
	if p.value != seen.value { // by a write that has no hook
		r.NoteProgress()
		return
	}
	p.fresh = true
	p.locked = t.Loop.Locks > 0
	model.TakeBranch()
}

// NoteChange notes a write of a new value. A thread's own variables are part of its state.
func (j *Judges) NoteChange(address, size uintptr) {
	if j.Run.Current.Stack.Holds(address) {
		j.NotePoll(PollStackWrite, protocol.NoObject, address, size)
	} else {
		j.Run.NoteProgress()
	}
}

// NoteBlock notes that the thread has come to a basic block.
func (j *Judges) NoteBlock() {
	if !j.isInLastRound() {
		return
	}
	branched := model.TakeBranch()
	for i := range j.livelock.count {
		if p := j.pollAt(i); p.thread == j.Run.Current && p.fresh {
			p.beforeBlock = true
			p.tested = p.tested || branched
			p.testedLocked = p.testedLocked || branched && p.locked
		}
	}
}

// NoteCall notes that the values that the thread has read may have gone to a function, untested.
func (j *Judges) NoteCall() {
	if !j.isInLastRound() {
		return
	}
	model.TakeBranch()
	for i := range j.livelock.count {
		if p := j.pollAt(i); p.thread == j.Run.Current {
			p.fresh = false
		}
	}
}

// NotePrint notes a call that prints.
func (j *Judges) NotePrint() {
	if j.isInLastRound() {
		j.Run.Current.Loop.Prints = true
		j.NoteCall()
	}
}

// A loop that prints is taken for work, unless it clearly tests something; under its lock, if it takes any.
func (p *poll) isAwaited() bool {
	switch {
	case p.kind != PollRead:
		return p.kind == PollFailed
	case !p.thread.Loop.Prints:
		return p.beforeBlock
	case p.thread.Loop.TakesLocks:
		return p.testedLocked
	}
	return p.tested
}

func (p *poll) passesThrough() bool { return p.kind == PollTake || p.kind == PollGive }

// couldDisturb reports whether what another loop finds could depend on where this one is.
func (p *poll) couldDisturb(look *poll) bool {
	if p.thread == look.thread {
		return false
	}
	if p.passesThrough() {
		return look.kind >= PollTry && look.identity == p.identity
	}
	return p.kind == PollStackWrite && look.kind == PollRead && look.identity < p.identity+p.size && p.identity < look.identity+look.size
}

func (j *Judges) couldBeLetIn(t *model.Thread) bool {
	awaited := t.Process.Identity(t.Waiting.For.Address)
	for i := range j.livelock.count {
		if p := j.pollAt(i); p.passesThrough() && p.identity == awaited {
			return true
		}
	}
	return false
}

func (j *Judges) allWait() bool {
	for i := range j.Run.LiveCount {
		t := j.Run.Live[i]
		waits := !t.Loop.Closed
		for k := range j.livelock.count {
			p := j.pollAt(k)
			waits = waits || p.thread == t && p.isAwaited()
		}
		if !waits {
			return false
		}
	}
	for i := range j.livelock.count {
		p := j.pollAt(i)
		for k := range j.livelock.count {
			if p.couldDisturb(j.pollAt(k)) {
				return false
			}
		}
	}
	return true
}

func (j *Judges) endRoundIfDue() {
	r := j.Run
	anyCameToRest := false
	for i := range r.LiveCount {
		t := r.Live[i]
		if t.Loop.Closed || j.StandsAside(t) {
			continue
		}
		if !t.WaitsForEver() || j.couldBeLetIn(t) {
			return
		}
		anyCameToRest = anyCameToRest || t.Loop.Ran
	}
	if !j.livelock.lastRound || anyCameToRest {
		j.beginRound(true)
		return
	}
	if !r.StoresAreSilent() {
		return
	}
	j.EndIfCycle(false)
	if j.allWait() && (!r.Noted(protocol.HandlesSignals) || !model.HandlerCouldChangeMemory()) {
		j.EndHung(protocol.Livelock)
	}
	if r.Alarm == model.Never { // or else it is about to ring
		j.giveUp()
	}
}

// follow is Brent's method: the anchor moves after twice as many steps each time.
func (j *Judges) follow(t *model.Thread) {
	loop := &t.Loop
	loop.Ran = true
	if loop.Steps++; loop.Steps > longestLoop {
		j.giveUp()
		return
	}
	if !model.IsDescribed(t) {
		return
	}
	state := model.DigestOfThread(t, false)
	model.Absorb(&state, t.Holdings.Credit)
	loop.Closed = loop.Anchored && state.A == loop.Anchor.A && state.B == loop.Anchor.B
	if !loop.Anchored || !j.livelock.lastRound && loop.Steps >= loop.Span {
		loop.Anchor = state
		loop.Anchored = true
		loop.Steps = 0
		loop.Span *= 2
	}
}

// WatchForLivelock comes at every step.
func (j *Judges) WatchForLivelock() {
	r := j.Run
	t := r.Current
	if !r.Watching {
		r.QuietSteps++
		if r.QuietSteps >= firstPatience+j.livelock.morePatience && (r.Outcome.Threads > 1 || r.Alarm != model.Never) &&
			r.Checks(protocol.CheckLivelock) {
			j.beginRound(false)
		}
		return
	}
	if !t.Loop.Closed {
		j.follow(t)
	}
	if r.Watching && t.Loop.Closed {
		j.endRoundIfDue()
	}
}

func (j *Judges) recordPolls(t *model.Thread) {
	for i := range j.livelock.count {
		p := j.pollAt(i)
		if p.thread != t || !p.isAwaited() {
			continue
		}
		fact := j.Run.RecordFact(protocol.FactPoll, t, &p.at, p.object, p.address)
		fact.Size = uint64(p.size)
		fact.Value = p.value
		fact.Other = j.Run.LastWork
		if p.object != protocol.NoObject {
			j.recordHolders(t, p.object, p.address)
		}
	}
}
