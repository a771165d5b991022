//goposix:portable

package engine

import (
	"syscall"

	"github.com/goposix/goposix/internal/check/judge"
	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

const (
	quantum = 1000
	// Work is what a run costs, in steps. It bounds a thread that is alone, which takes none.
	workLimit  = protocol.MaxSteps
	switchWork = 25
	threadWork = 150
)

// EndLoneWork comes when a second thread starts, or the run ends.
func (e *Engine) EndLoneWork() {
	e.Run.Outcome.LoneWork = max(e.Run.Outcome.LoneWork, uint32(e.loneWork))
	e.loneWork = 0
}

func (e *Engine) addThread() *model.Thread {
	r := &e.Run
	if r.Outcome.Threads == protocol.MaxThreads {
		r.Note(protocol.TooManyThreads)
		e.CutOff()
	}
	e.EndLoneWork()
	t := r.AddThread()
	e.quietSince = r.Now
	r.Outcome.Work += threadWork
	e.Chooser.Add(t)
	return t
}

// CountWork adds to the run's cost, and cuts it off at a limit.
func (e *Engine) CountWork(steps uint64) {
	r := &e.Run
	if r.LiveCount > 1 {
		r.Outcome.Steps += uint32(min(steps, workLimit))
	} else if r.Outcome.Threads > 1 {
		e.loneWork += steps
	}
	r.Outcome.Work += steps
	if r.Outcome.Work > workLimit || r.Plan.LoneLimit != 0 && e.loneWork > uint64(r.Plan.LoneLimit) {
		e.CutOff()
	}
}

// CutOff ends a run that has gone on for too long.
//
//go:noinline
func (e *Engine) CutOff() {
	r := &e.Run
	if r.Current != nil {
		e.Judges.EndIfCycle(false)
		e.Judges.NoteStuckThreads()
		e.Judges.NoteLeakedThreads()
		if e.holdsTimeBack() {
			r.Note(protocol.HeldTimeBack)
		}
	}
	if r.LiveCount == 1 && r.Outcome.Threads > 1 {
		r.Note(protocol.LoopsAlone)
	}
	model.End(protocol.CutOff, 0, "the run was cut off")
}

// Wake lets a thread run again, if it waits.
func (e *Engine) Wake(t *model.Thread) {
	r := &e.Run
	if t.State != model.Blocked && t.State != model.Idle || t.Rests() {
		return
	}
	// A thread that polls under a lock would take it again before the waiter could.
	if r.Current.Spin.IsPolling() || r.Plan.Rules.OrderedTime && r.Current.Spin.ClockReads > readsBeforeOrderedPoll {
		r.Current.Yields = true
	}
	r.Record(protocol.EventReady, protocol.NoObject, 0, 0).Thread = t.ID
	if t.Waiting.For.Kind > protocol.Semaphore { // a loop that polls may pass a lock on
		r.NoteProgress()
	}
	if t.Waiting.For.Kind != protocol.NoObject {
		e.Chooser.NoteEnabled(t)
	}
	t.State = model.Runnable
	t.Waiting.Deadline = model.Never
	t.Waiting.Since = r.Outcome.Steps
	if t.Waiting.For.Kind != protocol.Mutex {
		e.quietSince = r.Now
	} else if t.Spin.LastTime != r.Now { // it may lose the race for the lock, but that takes no time
		e.readsToWait = readsBeforeOrderedPoll
	}
}

// nextRunnable looks round the circle of threads, ending with the current one.
func (e *Engine) nextRunnable(evenSpinning bool) *model.Thread {
	var wrapped *model.Thread
	for i := range e.Run.LiveCount {
		t := e.Run.Live[i]
		if t.State != model.Runnable || t.Spin.Spinning && !evenSpinning {
			continue
		}
		if t.ID > e.Run.Current.ID {
			return t
		}
		if wrapped == nil {
			wrapped = t
		}
	}
	return wrapped
}

func (e *Engine) usualChoice() *model.Thread {
	r := &e.Run
	quantumIsOver := r.Outcome.Steps-e.quantumStartedAt >= quantum
	if quantumIsOver {
		e.quantumStartedAt = r.Outcome.Steps
	} else if r.Current.HasWork() && !r.Current.Yields {
		return r.Current
	}
	if next := e.nextRunnable(quantumIsOver); next != nil {
		return next
	}
	sleeper := e.wakeDue(false)
	spinner := e.nextRunnable(true)
	// A thread that only seems to spin may be what a timed wait is for.
	if sleeper == nil || spinner != nil && (r.Plan.Rules.OrderedTime ||
		!spinner.Spin.IsSure() && (sleeper.Waiting.For.Kind != protocol.NoObject || e.Judges.StandsAside(sleeper))) {
		return spinner
	}
	e.busySince = r.Outcome.Steps
	return sleeper
}

//go:noinline
func (e *Engine) switchTo(next *model.Thread) {
	r := &e.Run
	from := r.Current
	r.Outcome.Switches++
	r.Outcome.Work += switchWork
	e.quantumStartedAt = r.Outcome.Steps
	from.Waiting.Since = r.Outcome.Steps
	r.HideStores()
	r.Current = next
	model.SwitchFibers(from, next)
	r.ShowStores()
}

// expireStores also takes in the fence instructions, which have no hooks.
func (e *Engine) expireStores() {
	r := &e.Run
	if order := model.TakeFence(); order != model.Relaxed {
		e.orderStores(order)
	}
	if r.Buffer.Count != 0 {
		r.CommitDue()
	}
}

func (e *Engine) countStep() {
	r := &e.Run
	r.Outcome.Steps++
	r.Outcome.Work++
	if r.Outcome.Steps > r.Plan.Rules.StepLimit || r.Outcome.Work > workLimit {
		e.CutOff()
	}
}

func (e *Engine) reschedule() {
	r := &e.Run
	e.countStep()
	e.passTime()
	if r.Alarm != model.Never {
		e.awaitAlarm()
	}
	e.expireStores()
	prepared := e.Chooser.Prepare()
	usual := e.usualChoice()
	if usual == nil {
		if first := r.Processes[0]; first.Ended && first.Status != 0 && r.Plan.Rules.Edition >= signalsEdition && e.Judges.AwaitsOutside() {
			e.endRun() // a server that it has left behind must not hide that it has failed
		}
		e.Judges.EndIfStuck()
		r.Outcome.Steps += max(judge.LastingWait, r.Outcome.Steps+1) // every wait has lasted
		e.CutOff()
	}
	if usual.State == model.Blocked {
		e.Judges.EndIfStalled()
	}
	next := e.Chooser.Next(prepared, usual)
	if next.State == model.Blocked {
		e.jumpTo(next.Waiting.Deadline)
	}
	e.heedWatchdog()
	if next.Spin.Spinning {
		next.Spin.Stop()
	}
	r.Current.Yields = false
	if next != r.Current {
		e.switchTo(next)
	}
}

// NoteUnfollowed deals with the calls of library functions that have been made since the last step,
// and whose effects are out of sight. Such a call may end a loop, or depend on the schedule.
func (e *Engine) NoteUnfollowed() {
	r := &e.Run
	made := model.TakeUnfollowed()
	if made == 0 {
		return
	}
	if made != model.UnfollowedPrint {
		r.NoteProgress()
	}
	e.Judges.NotePrint()
	if made&model.UnfollowedClock != 0 {
		r.Hinder("reads the processor's clock")
	}
	r.TouchUnseen(model.Names) // what a lone thread does depends only on the run so far
	if r.Footprint.Accompanied {
		r.Hinder(model.DescribeUnfollowed())
	}
}

// The host tells stops apart by the calls that lead to this one.
//
//go:noinline
func (e *Engine) beginStep() {
	r := &e.Run
	e.finishWrite(false)
	e.blocks = 0
	r.Current.Point++
	e.NoteUnfollowed()
	if r.Footprint.Recording || r.Watching {
		model.NoteStop()
	}
	e.Judges.WatchForLivelock()
}

func (e *Engine) endStep() {
	if w := &e.Run.Current.Waiting; w.Wanted.Kind != protocol.NoObject {
		e.Run.TouchObject(protocol.TouchAcquire, w.Wanted)
		w.Wanted = model.Wait{}
	}
}

// step lets other threads run before the current one acts on a target.
func (e *Engine) step(target uintptr, writes bool) {
	r := &e.Run
	t := r.Current
	for {
		e.beginStep()
		t.Call.Target = target
		t.Call.Writes = writes
		if t.Section() == model.Asking {
			judge.NoteTest(t)
		}
		if r.LiveCount > 1 || r.Alarm != model.Never {
			e.reschedule()
		} else {
			e.Chooser.Prepare()
			e.CountWork(1)
		}
		if !t.MustHeedSignals() || !e.takeSignalsAtStep() {
			break
		}
	}
	e.endStep()
	if t.Cancellation.AtOnce {
		e.TestCancel()
	}
}

// stepFor does so unless the operation takes no step.
func (e *Engine) stepFor(op *model.Operation, target uintptr, writes bool) {
	if !op.Has(model.Stepless) {
		e.step(target, writes)
	}
}

func (e *Engine) yield() {
	e.Run.Current.Yields = e.Run.LiveCount > 1
	e.Judges.NoteCall()
	e.step(0, false)
}

// blockUntil returns after Wake, or when the deadline has come.
func (e *Engine) blockUntil(deadline int64) {
	t := e.Run.Current
	e.beginStep()
	e.Run.Drain()
	t.State = model.Blocked
	t.Waiting.Deadline = deadline
	t.Waiting.WokeEarly = false
	if !e.Run.Plan.Rules.OrderedTime || t.Waiting.For.Kind != protocol.Mutex { // a loop may poll the clock under a lock
		t.Spin.ClockReads = 0
	}
	t.Spin.Forget()
	e.earliestDeadline = min(e.earliestDeadline, deadline)
	e.Chooser.NoteBlocked()
	e.reschedule()
	e.endStep()
}

// blockOn also runs any signal handlers, and says in Handled what they have done.
func (e *Engine) blockOn(w model.Wait, deadline int64) {
	t := e.Run.Current
	t.Waiting.For = w
	if !t.Reception.Due {
		e.block(w, deadline)
	}
	t.Waiting.Handled = e.takeSignals()
	t.Waiting.For = model.Wait{}
}

func (e *Engine) block(w model.Wait, deadline int64) {
	r := &e.Run
	t := r.Current
	event := r.Record(protocol.EventBlock, w.Kind, w.Address, 0)
	event.Flags = readingFlag(w.Reading)
	if deadline != model.Never {
		event.Flags |= protocol.Timed
	}
	if w.Thread != nil {
		event.Value = uint64(w.Thread.ID)
	}
	t.Waiting.At = event.At
	t.Waiting.For = w
	if w.Kind == protocol.RWLock { // its queue's order is out of sight
		t.Call.Described = false
	}
	e.blockUntil(deadline)
	if w.Kind == protocol.Condition {
		r.TouchObject(protocol.TouchRead, w)
	} else {
		r.TouchObject(protocol.TouchWrite, w)
	}
}

// Idle returns only if the thread is cancelled, or has handled a signal.
func (e *Engine) Idle() {
	e.idle()
	e.takeSignals()
}

func (e *Engine) idle() {
	t := e.Run.Current
	e.beginStep()
	e.Run.Drain()
	if !t.Reception.Due {
		t.State = model.Idle
	}
	e.reschedule()
}

// retire gives up the turn for good. There must be another live thread.
func (e *Engine) retire() {
	e.beginStep()
	e.Run.Current.State = model.Finished
	e.Run.DropFinished()
	e.reschedule()
}

// Suspension is a wait inside one of the library's primitives.
type Suspension struct {
	For                      model.Wait
	Deadline                 int64
	Rank                     int32
	Cancellable, Unabortable bool
	Interruptible            bool
}

// Suspend blocks once, or returns why the wait must end.
func (e *Engine) Suspend(s Suspension) syscall.Errno {
	t := e.Run.Current
	if !s.Unabortable && t.MustCancel() && (s.Cancellable || t.Cancellation.AtOnce) {
		return syscall.ECANCELED
	}
	// Only a wait without a deadline is restarted.
	if handled := t.Waiting.Handled; s.Interruptible && (handled == model.Interrupted || handled == model.Restartable && s.Deadline != model.Never) {
		return syscall.EINTR
	}
	if s.Deadline <= e.Run.Now {
		return syscall.ETIMEDOUT
	}
	inModel := t.Call.InModel
	t.Call.InModel = true
	t.Cancellation.Deferred = !s.Cancellable
	e.blockOn(s.For, s.Deadline)
	t.Cancellation.Deferred = false
	t.Call.InModel = inModel
	return 0
}

// AwaitWord is a futex's wait.
func (e *Engine) AwaitWord(s Suspension, address uintptr, value uint32) syscall.Errno {
	w := &e.Run.Current.Waiting
	w.WokeEarly = false
	w.Handled = model.Uninterrupted
	if uint32(model.Load(address, 4)) != value {
		return syscall.EAGAIN
	}
	e.Run.JoinQueue(address, s.Rank)
	for w.Queue != 0 {
		if reason := e.Suspend(s); reason != 0 {
			w.Queue = 0
			return reason
		}
	}
	return 0
}

// WakeWord is its wake, and returns how many waiters there were.
func (e *Engine) WakeWord(address uintptr, most int64) int64 {
	for woken := range most {
		first := e.Run.FirstInQueue(address)
		if first == nil {
			return woken
		}
		first.Waiting.Queue = 0
		e.Wake(first)
	}
	return most
}

// AwaitChange waits on a word for the lock or the futex that it belongs to.
func (e *Engine) AwaitChange(kind protocol.ObjectKind, address uintptr, value uint32, deadline int64) syscall.Errno {
	rank := int32(e.Chooser.Choose(protocol.DecideRank, 1))
	reason := e.AwaitWord(Suspension{For: model.Wait{Kind: kind, Address: address}, Deadline: deadline, Rank: rank}, address, value)
	if reason == syscall.ECANCELED {
		e.TestCancel()
	}
	return reason
}
