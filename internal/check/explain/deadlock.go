package explain

import (
	"github.com/goposix/goposix/internal/check/explore"
	"github.com/goposix/goposix/internal/report"
)

// picture gathers the facts at the end of a run that hangs, for the usual report.
func (n *namer) picture(trace *explore.Trace) report.Picture {
	var p report.Picture
	switch {
	case trace.Notes&explore.OthersGoOn != 0:
		p.Verdict = report.LockCycle
	case trace.Notes&explore.Spins != 0:
		p.Verdict = report.Livelock
	}
	objects := map[uint64]*report.Object{}
	objectOf := func(e *explore.Event) *report.Object {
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
		if e.Kind < explore.FactThread || e.Kind == explore.FactSection {
			continue
		}
		use := n.use(e)
		if e.Kind == explore.FactThread {
			p.Threads = append(p.Threads, report.Thread{Number: use.Thread, Start: n.program.Function(e.Other), Created: use.At, Action: report.Sleep})
		}
		switch t := &p.Threads[len(p.Threads)-1]; {
		case e.Has(explore.Rests):
			t.Action = report.Rest
		case e.Kind == explore.FactThread && p.Verdict == report.LockCycle:
			t.Action = report.Run
		case e.Kind == explore.FactWait:
			t.Action, t.Stack, t.Timed = action(e), use.At, e.Has(explore.Timed)
			if t.Action > report.Join {
				object = objectOf(e)
				t.Object = object
			} else if t.Action == report.Join || e.Value != 0 {
				t.Joins = n.number(uint32(e.Value))
			}
		case e.Kind == explore.FactPoll:
			poll := report.Poll{At: use.At}
			if e.Object != explore.NoObject {
				object = objectOf(e)
			}
			if e.Size == 0 {
				poll.Object = object
			} else {
				poll = n.polledVariable(trace, e)
			}
			t.Action, t.Polls = report.Loop, append(t.Polls, poll)
		case e.Kind == explore.FactHolder:
			object.Holders = append(object.Holders, use)
		case e.Kind == explore.FactLastUse && e.Object == explore.Semaphore:
			object.LastTaker = &use
		case e.Kind == explore.FactLastUse:
			object.MissedSignal = &use
		}
	}
	return p
}

func (n *namer) use(e *explore.Event) report.Use {
	return report.Use{Thread: n.number(e.Thread), At: n.calls(e), Reading: e.Has(explore.Reading), AtFork: e.Has(explore.AtFork)}
}

func (n *namer) object(e *explore.Event) *report.Object {
	object := &report.Object{Kind: kinds[e.Object], Name: n.fullName(e.Place)}
	if e.Has(explore.OwnCopy) {
		object.Fault = report.OwnCopy
	}
	if e.Kind == explore.FactPoll {
		object.Initial = 1 // not known; zero would claim that nobody has ever taken it
		return object
	}
	switch e.Object {
	case explore.Semaphore:
		object.Initial = int(e.Other)
	case explore.Barrier:
		object.Arrived, object.Needed = int(e.Value), int(e.Other)
	case explore.Descriptor:
		object.Name = "or socket"
	}
	return object
}

func action(e *explore.Event) report.Action {
	switch e.Object {
	case explore.Thread:
		return report.Join
	case explore.Process:
		return report.Reap
	case explore.Mutex, explore.SpinLock, explore.Monitor, explore.CriticalRegion:
		return report.Lock
	case explore.RWLock:
		if e.Has(explore.Reading) {
			return report.Read
		}
		return report.Write
	}
	return report.Await
}
