//goposix:portable

package engine

import (
	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

const (
	stepTime = 20
	// Threads that never rest must not keep a sleeper from ever waking.
	stepsBeforeTimeJumps = 4096

	readingTime        = 1000
	readsBeforePolling = 64
	longestLeapShift   = 26

	// When time is ordered, a loop that polls the clock overshoots by so much, or by a thousandth of its wait.
	shortestLeap           = 250_000
	leapShift              = 10
	readsBeforeOrderedPoll = 16
)

// wakeDue wakes the threads whose deadlines have come, and returns the one whose deadline is next, unless
// an alarm comes before that.
func (e *Engine) wakeDue(early bool) *model.Thread {
	var next *model.Thread
	r := &e.Run
	if r.Now >= r.Alarm {
		e.ringAlarms(early)
	}
	e.earliestDeadline = r.Alarm
	for i := range r.LiveCount {
		if t := r.Live[i]; t.Waiting.Deadline <= r.Now {
			t.Waiting.WokeEarly = early
			e.Wake(t)
			e.timeMovedAt = r.Outcome.Steps
		} else if t.Waiting.Deadline < e.earliestDeadline {
			next = t
			e.earliestDeadline = t.Waiting.Deadline
		}
	}
	return next
}

func (e *Engine) jumpTo(time int64) {
	early := false
	for i := range e.Run.LiveCount {
		early = early || e.Run.Live[i].HasWork() && !e.Run.Live[i].Yields
	}
	e.Run.Now = time
	e.wakeDue(early)
}

// onlyLoopsRun reports whether each thread that can run has come back to a state that it was in.
func (e *Engine) onlyLoopsRun() bool {
	r := &e.Run
	for i := range r.LiveCount {
		if t := r.Live[i]; t.State == model.Runnable && !t.Loop.Closed {
			return false
		}
	}
	return e.nextRunnable(true) != nil
}

func (e *Engine) passTime() {
	r := &e.Run
	rules := &r.Plan.Rules
	if !rules.OrderedTime {
		r.Now += stepTime
	}
	if r.Now >= e.earliestDeadline {
		e.wakeDue(r.Now >= r.Alarm && e.nextRunnable(false) != nil)
	}
	switch {
	case e.earliestDeadline == model.Never:
		e.timeMovedAt = r.Outcome.Steps
	case rules.OrderedTime && e.Chooser.LetsTimePass():
		e.advance()
	case r.Watching && (rules.OrderedTime || r.Alarm != model.Never) && e.onlyLoopsRun():
		r.Note(protocol.PolledForTime)
		e.advance()
	case r.Outcome.Steps-e.timeMovedAt > stepsBeforeTimeJumps:
		e.losePatience()
	}
}

// advance fires the next timer, since no thread can get anywhere without it.
func (e *Engine) advance() {
	if e.wakeDue(false); e.earliestDeadline != model.Never {
		e.Run.Now = e.earliestDeadline
		e.wakeDue(false)
		e.busySince = e.Run.Outcome.Steps
	}
}

//go:noinline
func (e *Engine) losePatience() {
	r := &e.Run
	rules := &r.Plan.Rules
	sleeper := e.wakeDue(false)
	e.timeMovedAt = r.Outcome.Steps
	switch {
	case sleeper != nil && !rules.OrderedTime:
		if sleeper.Sleeps() || !r.IsDistant(sleeper.Waiting.Deadline) {
			e.jumpTo(sleeper.Waiting.Deadline)
		}
	case rules.Impatient && e.earliestDeadline != model.Never:
		r.Note(protocol.PolledForTime)
		e.jumpTo(e.earliestDeadline)
	}
}

// holdsTimeBack reports whether a timer has waited for busy threads through most of the run.
func (e *Engine) holdsTimeBack() bool {
	r := &e.Run
	waits := r.Alarm != model.Never || r.Plan.Rules.OrderedTime && e.earliestDeadline != model.Never
	return waits && e.busySince < r.Outcome.Steps/2
}

// pollTime speeds the clock up for a thread that keeps reading it, and so waits for a time.
func (e *Engine) pollTime() {
	r := &e.Run
	spin := &r.Current.Spin
	r.NoteProgress()
	r.Note(protocol.ReadsClock)
	if r.Footprint.Accompanied {
		r.Hinder("reads the clock while threads run")
	} else if r.Outcome.Threads > 1 { // the reading depends on the schedule
		r.TouchUnseen(model.Names)
	}
	if spin.ClockReads++; r.Plan.Rules.OrderedTime {
		e.pollOrderedTime()
	} else if r.Now += readingTime; spin.ClockReads > readsBeforePolling {
		r.Now += 1 << (min((spin.ClockReads-readsBeforePolling)/4, longestLeapShift) & 63)
		e.yield()
	}
	e.heedWatchdog()
}

// The clock moves on once every thread that can run is polling it, and has seen its present time.
func (e *Engine) pollOrderedTime() {
	r := &e.Run
	own := &r.Current.Spin
	own.LastTime = r.Now
	own.Forget()
	if own.ClockReads <= readsBeforeOrderedPoll {
		return
	}
	moves := e.readsToWait == 0
	e.readsToWait -= min(e.readsToWait, 1)
	for i := range r.LiveCount {
		t := r.Live[i]
		waits := t.State != model.Runnable || t.Spin.Spinning && t.Spin.IsSure()
		moves = moves && (waits || t.Spin.ClockReads > readsBeforeOrderedPoll && t.Spin.LastTime == r.Now)
	}
	if moves {
		e.wakeDue(false)
		r.Now = min(r.Now+max(shortestLeap, (r.Now-e.quietSince)>>leapShift), e.earliestDeadline)
		e.wakeDue(false)
		e.busySince = r.Outcome.Steps
	}
	e.yield()
}

func (e *Engine) deadlineOf(op *model.Operation) int64 {
	switch {
	case op.Has(model.Relative):
		return e.Run.DeadlineAfter(op.Deadline)
	case op.Has(model.Timed):
		return op.Deadline
	}
	return model.Never
}

// sleep returns the time that is left if a signal handler has ended it.
func (e *Engine) sleep(op *model.Operation) int64 {
	r := &e.Run
	t := r.Current
	if r.Noted(protocol.HandlesSignals) && r.Plan.Rules.Edition >= signalsEdition { // a handler may come just before
		e.step(0, false)
	}
	e.TestCancel()
	e.perform(op)
	deadline := r.DeadlineAfter(op.Deadline)
	e.Judges.NoteCall()
	if op.Deadline <= 0 {
		e.yield()
	}
	for r.Now < deadline {
		event := r.Record(protocol.EventSleep, protocol.NoObject, 0, uint64(op.Deadline))
		if deadline == model.Never {
			event.Value = model.Never
			e.idle()
		} else {
			e.blockUntil(deadline)
		}
		e.TestCancel()
		if t.Waiting.WokeEarly {
			r.Record(protocol.EventWake, protocol.NoObject, 0, 0).Flags = protocol.Early
		}
		if t.Reception.Due {
			left := min(deadline-r.Now, op.Deadline)
			r.Hinder("has a sleep that a signal can cut short") // by a time that is no part of a state
			if e.takeSignals() != model.Uninterrupted {
				return max(left, 0)
			}
		}
	}
	return 0
}
