package explain

import (
	"github.com/goposix/goposix/internal/check/explore"
	"github.com/goposix/goposix/internal/check/protocol"
	"github.com/goposix/goposix/internal/report"
)

// picture gathers the facts at the end of a run that hangs, for the usual report.
func (n *namer) picture(trace *explore.Trace) report.Picture {
	var p report.Picture
	switch {
	case trace.Notes&protocol.OthersGoOn != 0:
		p.Verdict = report.LockCycle
	case trace.Notes&protocol.Spins != 0:
		p.Verdict = report.Livelock
	}
	objects := map[uint64]*report.Object{}
	objectOf := func(e *protocol.Event) *report.Object {
		if objects[e.Place.Identity()] == nil {
			objects[e.Place.Identity()] = n.object(e)
		}
		object := objects[e.Place.Identity()]
		object.Holders = nil // they follow again
		return object
	}
	var object *report.Object
	for i := range trace.Events {
		e := &trace.Events[i]
		if e.Kind < protocol.FactThread || e.Kind >= protocol.FactSection {
			continue
		}
		use := n.use(e)
		if e.Kind == protocol.FactThread {
			p.Threads = append(p.Threads, report.Thread{Number: use.Thread, Start: n.startOf(e), Created: use.At, Action: report.Sleep})
		}
		switch t := &p.Threads[len(p.Threads)-1]; {
		case e.Has(protocol.Rests):
			t.Action = report.Rest
		case e.Kind == protocol.FactThread && p.Verdict == report.LockCycle:
			t.Action = report.Run
		case e.Kind == protocol.FactWait:
			t.Action, t.Stack, t.Timed = action(e), use.At, e.Has(protocol.Timed)
			if t.Action > report.Join {
				object = objectOf(e)
				t.Object = object
			} else if t.Action == report.Join || e.Value != 0 {
				t.Joins = n.number(uint32(e.Value))
			}
		case e.Kind == protocol.FactPoll:
			poll := report.Poll{At: use.At}
			if e.Object != protocol.NoObject {
				object = objectOf(e)
			}
			if e.Size == 0 {
				poll.Object = object
			} else {
				poll = n.polledVariable(trace, e)
			}
			t.Action, t.Polls = report.Loop, append(t.Polls, poll)
		case e.Kind == protocol.FactHolder:
			object.Holders = append(object.Holders, use)
		case e.Kind == protocol.FactLastUse && kinds[e.Object] == report.Semaphore:
			object.LastTaker = &use
		case e.Kind == protocol.FactLastUse:
			object.MissedSignal = &use
		}
	}
	return p
}

// startOf looks past the function that the C++ library starts each thread in.
func (n *namer) startOf(thread *protocol.Event) report.Frame {
	start := n.program.Function(thread.Other)
	if own, known := n.starts[thread.Thread]; known && thread.Other != 0 && (start.Line == 0 || start.System) {
		return own
	}
	return start
}

func (n *namer) use(e *protocol.Event) report.Use {
	return report.Use{Thread: n.number(e.Thread), At: n.calls(e), Reading: e.Has(protocol.Reading), AtFork: e.Has(protocol.AtFork)}
}

func (n *namer) object(e *protocol.Event) *report.Object {
	object := &report.Object{Kind: n.kindOf(e), Name: n.fullName(e.Place)}
	if e.Has(protocol.OwnCopy) {
		object.Fault = report.OwnCopy
	}
	if e.Kind == protocol.FactPoll {
		object.Initial = 1 // not known; zero would claim that nobody has ever taken it
		return object
	}
	switch e.Object {
	case protocol.Signal:
		object.Name = signalNames(e.Size)
	case protocol.SetMember:
		if object.Initial = int(e.Other); e.Has(protocol.Reading) {
			object.Kind = "zero in semaphore"
		}
	case protocol.Semaphore:
		object.Initial = int(e.Other)
	case protocol.Barrier:
		object.Arrived, object.Needed = int(e.Value), int(e.Other)
	case protocol.Descriptor:
		object.Name = "or socket"
	}
	return object
}

func action(e *protocol.Event) report.Action {
	switch e.Object {
	case protocol.Thread:
		return report.Join
	case protocol.Process:
		return report.Reap
	case protocol.Mutex, protocol.SpinLock, protocol.Monitor, protocol.CriticalRegion:
		return report.Lock
	case protocol.RWLock:
		if e.Has(protocol.Reading) {
			return report.Read
		}
		return report.Write
	}
	return report.Await
}
