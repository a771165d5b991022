//goposix:portable

package engine

import (
	"syscall"

	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

// An alarm that ends the program is a watchdog. It says only that the program was kept waiting, so a
// run in which it rings early is cut off. If all threads were waiting, that is the bug to report.

const alarmSignal = int32(syscall.SIGALRM)

func (e *Engine) findAlarms() {
	r := &e.Run
	r.Alarm = model.Never
	r.Watchdog = model.Never
	for i := range r.Outcome.Processes {
		p := r.Processes[i]
		effect := p.EffectOf(alarmSignal)
		switch {
		case p.Ended || p.Signals.Alarm == 0:
		case r.Plan.Rules.Edition >= signalsEdition && (effect != model.Ends || r.AllBlock(p, alarmSignal)):
			r.Alarm = min(r.Alarm, p.Signals.Alarm)
			r.Note(protocol.SetsAlarm)
		case effect != model.Ignored:
			r.Watchdog = min(r.Watchdog, p.Signals.Alarm)
		}
	}
	e.earliestDeadline = min(e.earliestDeadline, r.Alarm)
}

func (e *Engine) heedWatchdog() {
	if r := &e.Run; r.Now >= r.Watchdog {
		r.Note(protocol.AlarmRang)
		e.CutOff()
	}
}

func (e *Engine) allWaitForEachOther() bool {
	for i := range e.Run.LiveCount {
		if t := e.Run.Live[i]; !t.WaitsForEver() || t.Waiting.For.Outside || t.Waiting.For.Kind == protocol.Descriptor {
			return false
		}
	}
	return true
}

//go:noinline
func (e *Engine) ringAlarms(early bool) {
	r := &e.Run
	s := model.Signal{Number: alarmSignal, Origin: model.FromAlarm}
	for i := range r.LiveCount {
		early = early || r.Live[i].Waiting.Deadline < r.Alarm
	}
	if early {
		s.Origin = model.FromEarlyAlarm
	} else if e.allWaitForEachOther() {
		e.Judges.EndIfCycle(false)
		s.Origin = model.FromLastAlarm
	}
	e.heedWatchdog()
	for i := range r.Outcome.Processes {
		p := r.Processes[i]
		if p.Ended || p.Signals.Alarm == 0 || p.Signals.Alarm > r.Now {
			continue
		}
		if p.Signals.Alarm = 0; p.Signals.Interval != 0 {
			p.Signals.Alarm = r.DeadlineAfter(p.Signals.Interval)
		}
		e.generate(p, s)
	}
	e.timeMovedAt = r.Outcome.Steps
	e.findAlarms()
}

// awaitAlarm lets time pass up to the next alarm, if nothing else can happen before it.
//
//go:noinline
func (e *Engine) awaitAlarm() {
	r := &e.Run
	if !r.Plan.Rules.OrderedTime && !r.IsDistant(r.Alarm) && e.Chooser.Choose(protocol.DecideAlarm, 1) != 0 {
		r.Now = r.Alarm
		e.wakeDue(e.nextRunnable(true) != nil)
	}
	for r.Alarm != model.Never && e.nextRunnable(true) == nil {
		if e.wakeDue(false) != nil {
			return
		}
		e.jumpTo(r.Alarm)
		e.countStep()
	}
}

// JudgeWatchdog comes when the current thread is about to end its process. If an assertion does so,
// the handler is taken for a watchdog only if it has tested nothing.
func (e *Engine) JudgeWatchdog(asserts bool) {
	t := e.Run.Current
	own := &t.Reception
	if own.Handling == 0 || own.Origin < model.FromEarlyAlarm || asserts && model.TakeBranch() {
		return
	}
	if own.Origin == model.FromEarlyAlarm {
		e.Run.Note(protocol.AlarmRang)
		e.CutOff()
	}
	waiting := t.Waiting
	t.State = model.Blocked
	t.Waiting = own.Left
	own.Handling = 0
	if t.Waiting.For.Kind != protocol.NoObject && e.allWaitForEachOther() {
		e.Judges.EndHung(protocol.Deadlock)
	}
	t.State = model.Runnable
	t.Waiting = waiting
}
