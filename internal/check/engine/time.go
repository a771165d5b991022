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
)

// wakeDue wakes the threads whose deadlines have come, and returns the one whose deadline is next.
func (e *Engine) wakeDue(early bool) *model.Thread {
	var next *model.Thread
	r := &e.Run
	e.earliestDeadline = model.Never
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

func (e *Engine) passTime() {
	r := &e.Run
	if r.Now += stepTime; r.Now >= e.earliestDeadline {
		e.wakeDue(false)
	}
	if e.earliestDeadline == model.Never {
		e.timeMovedAt = r.Outcome.Steps
	} else if r.Outcome.Steps-e.timeMovedAt > stepsBeforeTimeJumps {
		sleeper := e.wakeDue(false)
		e.timeMovedAt = r.Outcome.Steps
		if sleeper != nil && (sleeper.Sleeps() || !r.IsDistant(sleeper)) {
			e.jumpTo(sleeper.Waiting.Deadline)
		}
	}
}

// Without a handler the alarm only ends the program, as a cut-off does. And an alarm that rings only
// when threads are kept waiting is a watchdog, which the other schedules can do without.
//
//go:noinline
func (e *Engine) ringAlarm() {
	if model.AlarmHasHandler() && e.Chooser.IsUsual() {
		e.Judges.EndIfCycle(false)
		e.Run.Refuse("sends or waits for signals (an alarm goes off)")
	}
	e.Run.Alarm = model.Never
	e.CutOff()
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
	r.Now += readingTime
	if spin.ClockReads++; spin.ClockReads > readsBeforePolling {
		r.Now += 1 << (min((spin.ClockReads-readsBeforePolling)/4, longestLeapShift) & 63)
		e.yield()
	}
	if r.Now >= r.Alarm {
		e.ringAlarm()
	}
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

func (e *Engine) sleep(op *model.Operation) {
	r := &e.Run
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
			e.Idle()
		} else {
			e.blockUntil(deadline)
		}
		e.TestCancel()
		if r.Current.Waiting.WokeEarly {
			r.Record(protocol.EventWake, protocol.NoObject, 0, 0).Flags = protocol.Early
		}
	}
}
