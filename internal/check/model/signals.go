//goposix:portable

package model

import "github.com/goposix/goposix/internal/check/protocol"

// Linux's numbers.
const (
	SignalCount   = 65
	FirstRealTime = 32 // from here on signals are queued, and not merged

	// Package syscall lacks these on Windows, for which posixtest must compile.
	SIGCHLD  = 17
	SIGCONT  = 18
	SIGSTOP  = 19
	SIGTTOU  = 22
	SIGURG   = 23
	SIGWINCH = 28

	DefaultHandler = 0
	IgnoreHandler  = 1

	NoStopNotice = 0x1
	NoZombies    = 0x2
	Restarts     = 0x10000000
	NoDefer      = 0x40000000
	ResetsAction = 0x80000000
)

// SignalBit returns the set of one signal.
func SignalBit(number int32) uint64 { return 1 << (uint32(number-1) & 63) }

// Action is what sigaction sets.
type Action struct {
	Handler uintptr
	Mask    uint64
	Flags   uint32
}

// Effect is what a signal does when it is delivered.
type Effect uint32

// The effects.
const (
	Ignored Effect = iota
	Handled
	Ends
	Stops
)

// Origin is where a signal comes from.
type Origin uint32

// The origins.
const (
	FromKill Origin = iota
	FromThreadKill
	FromQueue
	FromChild
	FromAlarm
	FromEarlyAlarm // that rang while some thread could run
	FromLastAlarm  // that rang when all threads were waiting for each other
)

// Signal is one that is pending.
type Signal struct {
	Next           *Signal
	Number, Sender int32
	Origin         Origin
	Value          uintptr // or a child's status
	Target         *Thread // nil if it is for the process
	Taker          *Thread // nil while it is blocked
	Deferrable     bool    // it comes from another thread, and so need not arrive at once
}

// Signals is a process's part.
type Signals struct {
	Actions         [SignalCount]Action
	Pending         *Signal // the oldest first
	Alarm, Interval int64   // zero for none
	Stopped         bool
	StopStatus      int32 // as wait gives it, until it has
}

// Interruption is what handlers have done to a wait.
type Interruption uint32

// The interruptions, the mildest first.
const (
	Uninterrupted Interruption = iota
	Restartable
	Interrupted
)

// Reception is a thread's part.
type Reception struct {
	Mask    uint64
	Awaited uint64 // by sigwait
	Due     bool   // it is the taker of some signal

	Handling int32 // the signal whose handler it is in, or zero
	Origin   Origin
	Left     Waiting // the wait that the handler has interrupted
}

// EffectOf returns what a signal would do now.
func (p *Process) EffectOf(number int32) Effect {
	handler := p.Signals.Actions[number].Handler
	switch {
	case handler == IgnoreHandler:
		return Ignored
	case handler != DefaultHandler:
		return Handled
	case number == SIGCHLD, number == SIGCONT, number == SIGURG, number == SIGWINCH:
		return Ignored
	case number >= SIGSTOP && number <= SIGTTOU:
		return Stops
	}
	return Ends
}

// HandledSet returns the signals that have handlers.
func (p *Process) HandledSet() uint64 {
	set := uint64(0)
	for number := int32(1); number < SignalCount; number++ {
		if p.EffectOf(number) == Handled {
			set |= SignalBit(number)
		}
	}
	return set
}

// Blocks reports whether the thread would not have a signal delivered.
func (t *Thread) Blocks(number int32) bool {
	return t.State == Finished || t.Life.Exiting || t.Reception.Mask&SignalBit(number) != 0
}

// Accepts reports whether it would take it, in one way or the other.
func (t *Thread) Accepts(number int32) bool {
	return !t.Blocks(number) || t.Reception.Awaited&SignalBit(number) != 0
}

// MustHeedSignals reports whether something comes before the thread's next step.
func (t *Thread) MustHeedSignals() bool { return t.Reception.Due || t.Process.Signals.Stopped }

// AllBlock reports whether a signal is blocked in every thread of a process.
func (r *Run) AllBlock(p *Process, number int32) bool {
	for i := range r.LiveCount {
		if t := r.Live[i]; t.Process == p && !t.Blocks(number) {
			return false
		}
	}
	return true
}

// PendingSet is what sigpending gives.
func (t *Thread) PendingSet() uint64 {
	set := uint64(0)
	for s := t.Process.Signals.Pending; s != nil; s = s.Next {
		if s.Target == nil || s.Target == t {
			set |= SignalBit(s.Number)
		}
	}
	return set & t.Reception.Mask
}

func numberOf(t *Thread) uint64 {
	if t == nil {
		return 0
	}
	return uint64(t.ID) + 1
}

// Digest takes in all but the alarm, which rules out a proof.
func (s *Signals) Digest(d *protocol.Digest) {
	Absorb(d, uint64(s.StopStatus)<<1|Bit(s.Stopped))
	for number := range uint64(SignalCount) {
		if a := &s.Actions[number]; a.Handler != DefaultHandler || a.Flags != 0 {
			Absorb(d, uint64(a.Handler))
			Absorb(d, a.Mask)
			Absorb(d, number<<32|uint64(a.Flags))
		}
	}
	for p := s.Pending; p != nil; p = p.Next {
		threads := numberOf(p.Target) << 16
		threads |= numberOf(p.Taker)
		Absorb(d, uint64(p.Number)<<48|uint64(p.Origin)<<40|threads)
		Absorb(d, uint64(p.Sender)<<1|Bit(p.Deferrable))
		Absorb(d, uint64(p.Value))
	}
}
