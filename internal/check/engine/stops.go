//goposix:portable

package engine

import (
	"syscall"

	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

// The threads of a process that is stopped halt at their next steps.

const continuedStatus = 0xffff

func (e *Engine) stop(p *model.Process, number int32) {
	if !p.Signals.Stopped {
		p.Signals.Stopped = true
		p.Signals.StopStatus = number<<exitShift | signalBits
		e.tellOfStop(p, p.Signals.StopStatus)
	}
}

func (e *Engine) resumeStopped(p *model.Process) {
	if !p.Signals.Stopped {
		return
	}
	p.Signals.Stopped = false
	p.Signals.StopStatus = 0
	for i := range e.Run.LiveCount {
		if t := e.Run.Live[i]; t.Process == p && t.Waiting.For.Kind == protocol.Signal {
			e.Wake(t)
		}
	}
	e.tellOfStop(p, continuedStatus)
}

func (e *Engine) tellOfStop(child *model.Process, status int32) {
	e.Run.NoteMove(protocol.MoveAffectsAll)
	if child.Parent == nil {
		return
	}
	if child.Parent.Signals.Actions[syscall.SIGCHLD].Flags&model.NoStopNotice == 0 {
		e.signalParent(child, status)
	}
	e.wakeParent(child)
}

// A shell could let it go on.
func (e *Engine) stayStopped() {
	t := e.Run.Current
	waiting := t.Waiting
	t.Waiting.Wanted = model.Wait{}
	for t.Process.Signals.Stopped {
		e.block(model.Wait{Kind: protocol.Signal, Address: t.Process.SignalsToken(), Outside: true}, model.Never)
	}
	e.Run.Acquire(&e.Run.ObjectAt(t.Process.SignalsToken()).Clock)
	t.Waiting.For = waiting.For
	t.Waiting.Wanted = waiting.Wanted
	t.Waiting.At = waiting.At
}
