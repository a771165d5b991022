package explain

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/goposix/goposix/internal/check/explore"
	"github.com/goposix/goposix/internal/check/protocol"
)

// Step is one thing that one thread does.
type Step struct {
	Number   int    `json:"step"`
	Thread   int    `json:"thread"`
	Process  int    `json:"process,omitempty"`
	Action   string `json:"action"`
	File     string `json:"file,omitempty"`
	Line     int    `json:"line,omitempty"`
	Function string `json:"function,omitempty"`
	Fails    bool   `json:"fails,omitempty"` // it is the failure, or one side of it

	event    *protocol.Event
	index    int     // of the event, or negative for an early one
	decisive bool    // the failure turns on it, so every table has it
	early    bool    // it comes from before the trace's events, and the steps around it are lost
	changes  []state // of the threads that the step affects
}

// state is what a thread holds and waits for.
type state struct {
	Thread int      `json:"thread"`
	Status string   `json:"status"`
	Holds  []string `json:"holds"`
}

// Steps before this many are dropped, unless they are part of the failure.
const mostSteps = 2000

const ready = "ready"

// narrator goes through the events in order.
type narrator struct {
	*namer
	steps  []*Step
	states map[int]*state
	shared map[uint64]bool

	failingLine int
}

// sharedWords finds the memory that several threads use, and that changes while they run.
func sharedWords(trace *explore.Trace) map[uint64]bool {
	events, startsAlone := trace.Events, trace.Skipped == 0 && trace.Notes&protocol.SetsAlarm == 0
	type usage struct {
		thread           uint32
		several, changed bool
	}
	usages, shared := map[uint64]usage{}, map[uint64]bool{}
	handlers := map[uint32]uint32{} // how many each thread is in; a handler counts as another thread
	for _, e := range events {
		startsAlone = startsAlone && e.Kind != protocol.EventCreate && e.Kind != protocol.EventFork && e.Kind != protocol.EventHandle
		switch e.Kind {
		case protocol.EventHandle:
			handlers[e.Thread]++
		case protocol.EventReturn:
			handlers[e.Thread]--
		}
		e.Thread += handlers[e.Thread] * protocol.MaxThreads
		if e.Kind > protocol.EventUpdate || startsAlone {
			continue
		}
		u, seen := usages[e.Place.Identity()]
		u = usage{e.Thread, u.several || seen && u.thread != e.Thread, u.changed || e.Kind != protocol.EventRead}
		usages[e.Place.Identity()], shared[e.Place.Identity()] = u, u.several && u.changed
	}
	return shared
}

func (n *namer) narrate(trace *explore.Trace, culprit func(index int) bool) []*Step {
	r := &narrator{namer: n, states: map[int]*state{}, shared: sharedWords(trace)}
	for _, e := range trace.Events {
		if e.Kind == protocol.FactPoll {
			r.shared[e.Place.Identity()] = true
		}
	}
	r.failingLine = n.startOfFailingLine(trace.Events)
	for _, e := range n.earlier {
		r.take(-1, e, n.decisive[e] == isFailure)
	}
	for i := range trace.Events {
		if e := &trace.Events[i]; e.Kind < protocol.FactRace {
			r.take(i, e, culprit(i))
		}
	}
	return r.steps
}

// startOfFailingLine finds the events of the line that fails. What it reads is worth seeing, even
// if nobody else touches it.
func (n *namer) startOfFailingLine(events []protocol.Event) int {
	start := len(events)
	if start == 0 || events[start-1].Kind != protocol.EventFailure {
		return start
	}
	last := &events[start-1]
	for start > 0 && events[start-1].Thread == last.Thread && ownFrame(n.calls(&events[start-1])).Frame == ownFrame(n.calls(last)).Frame {
		start--
	}
	return start
}

func (r *narrator) isShown(index int, e *protocol.Event) bool {
	switch e.Kind {
	case protocol.EventRead, protocol.EventWrite, protocol.EventUpdate, protocol.EventStoreVisible:
		return r.shared[e.Place.Identity()] || index >= r.failingLine
	case protocol.EventAllocate, protocol.EventInitialise, protocol.EventUse, protocol.EventReady, protocol.EventRequeue:
		return false
	case protocol.EventBlock: // any change to a descriptor has all who wait for one look again
		for _, step := range slices.Backward(r.steps) {
			if e.Object == protocol.Descriptor && step.Thread == int(e.Thread) {
				return step.event.Kind != e.Kind || step.event.At != e.At
			} else if e.Object != protocol.Descriptor {
				break
			}
		}
	case protocol.EventLock, protocol.EventUnlock:
		return e.Object != protocol.Once || e.Place.Region != protocol.Elsewhere // not a library's own
	}
	return true
}

func (r *narrator) take(index int, e *protocol.Event, fails bool) {
	if fails || r.decisive[e] != 0 || r.isShown(index, e) {
		frame := r.stepFrame(e)
		r.steps = append(r.steps, &Step{
			Number: len(r.steps) + 1, Thread: int(e.Thread), Process: r.process(e.Thread), Action: r.phrase(e),
			File: frame.File, Line: frame.Line, Function: frame.Function, Fails: fails, event: e,
			decisive: r.decisive[e] != 0, early: index < 0, index: index,
		})
	} else if e.Kind != protocol.EventReady && e.Kind != protocol.EventRequeue {
		return
	}
	r.update(int(e.Thread), func(s *state) { s.Status = r.status(e) })
	switch e.Kind {
	case protocol.EventCreate, protocol.EventFork:
		r.update(int(e.Value), func(*state) {})
	case protocol.EventLock:
		r.update(int(e.Thread), func(s *state) { s.Holds = append(s.Holds, r.name(e.Place)) })
	case protocol.EventTake:
		if e.Other == 1 { // it began at 1, as a lock does
			r.release(e)
			r.update(int(e.Thread), func(s *state) { s.Holds = append(s.Holds, r.name(e.Place)) })
		}
	case protocol.EventUnlock:
		r.drop(int(e.Value), r.name(e.Place))
	case protocol.EventPost:
		r.release(e)
	}
}

func (r *narrator) status(e *protocol.Event) string {
	switch e.Kind {
	case protocol.EventBlock, protocol.EventRequeue:
		return "waits " + r.goal(e)
	case protocol.EventSleep:
		return "sleeps"
	case protocol.EventRest:
		return "rests"
	case protocol.EventEnd, protocol.EventExit:
		return "ended"
	}
	return ready
}

func (r *narrator) release(e *protocol.Event) {
	for thread := range r.states {
		r.drop(thread, r.name(e.Place))
	}
}

func (r *narrator) drop(thread int, name string) {
	if s := r.states[thread]; s != nil && slices.Contains(s.Holds, name) {
		i := slices.Index(s.Holds, name)
		r.update(thread, func(s *state) { s.Holds = slices.Delete(s.Holds, i, i+1) })
	}
}

// update changes a thread's state as part of the latest step.
func (r *narrator) update(thread int, change func(*state)) {
	s := r.states[thread]
	if s == nil {
		s = &state{Thread: thread, Status: ready}
		r.states[thread] = s
	}
	change(s)
	if len(r.steps) > 0 {
		step := r.steps[len(r.steps)-1]
		step.changes = slices.DeleteFunc(step.changes, func(c state) bool { return c.Thread == thread })
		step.changes = append(step.changes, state{thread, s.Status, slices.Clone(s.Holds)})
	}
}

// latest keeps the last steps, and any earlier ones that fail. The first step after a gap takes
// over the changes in it.
func latest(steps []*Step) []*Step {
	var kept []*Step
	skipped := map[int]state{}
	for i, step := range steps {
		for _, change := range step.changes {
			skipped[change.Thread] = change
		}
		if step.Fails || step.decisive || i >= len(steps)-mostSteps {
			step.changes = nil
			for _, change := range skipped {
				step.changes = append(step.changes, change)
			}
			slices.SortFunc(step.changes, func(a, b state) int { return a.Thread - b.Thread })
			clear(skipped)
			kept = append(kept, step)
		}
	}
	return kept
}

func (s *Step) place() string {
	if s.Line == 0 {
		return ""
	}
	return fmt.Sprintf("%s:%d", filepath.Base(s.File), s.Line)
}
