package explain

import (
	"github.com/goposix/goposix/internal/check/explore"
	"github.com/goposix/goposix/internal/report"
)

// picture gathers the facts at the end of a deadlocked run, for the usual report.
func (n *namer) picture(trace *explore.Trace) report.Picture {
	var p report.Picture
	if trace.Notes&explore.OthersGoOn != 0 {
		p.Verdict = report.LockCycle
	}
	objects := map[uint64]*report.Object{}
	for i := range trace.Events {
		e := &trace.Events[i]
		object, use := objects[e.Place.Address], report.Use{Thread: int(e.Thread), Reading: e.Has(explore.Reading)}
		if e.Kind >= explore.FactThread {
			use.At = n.calls(e)
		}
		switch {
		case e.Kind == explore.FactThread:
			p.Threads = append(p.Threads, report.Thread{Number: use.Thread, Start: n.program.Function(e.Other), Created: use.At})
		case e.Kind == explore.FactWait:
			t := &p.Threads[len(p.Threads)-1]
			t.Action, t.Stack, t.Timed = action(e), use.At, e.Has(explore.Timed)
			if t.Action == report.Join {
				t.Joins = int(e.Value)
				continue
			}
			if object == nil {
				object = n.object(e)
				objects[e.Place.Address] = object
			}
			t.Object = object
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

func (n *namer) object(e *explore.Event) *report.Object {
	object := &report.Object{Kind: kinds[e.Object], Name: n.fullName(e.Place)}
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
