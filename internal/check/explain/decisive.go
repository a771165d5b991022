package explain

import (
	"slices"
	"strings"

	"github.com/goposix/goposix/internal/check/explore"
	"github.com/goposix/goposix/internal/check/protocol"
)

// role is how an event bears on the failure. Zero means that it does not.
type role int

const (
	isCause   role = iota + 1
	isFailure      // or one side of it
)

// Of each of these, the last few are decisive.
const mostSpurious, mostWrites = 4, 4

// turningPoints are the events that a failure turns on, however long ago they were.
type turningPoints struct {
	decisive map[*protocol.Event]role
	earlier  []*protocol.Event // those of them that come before the trace's events, in order
}

func destroys(e *protocol.Event) bool {
	return e.Kind == protocol.EventUse && strings.HasSuffix(e.Call(), "_destroy")
}

// history is all that is known of a run, in order.
type history struct {
	events []*protocol.Event
	marks  map[*protocol.Event]role
}

// mark gives a role to the last few events that match.
func (h history) mark(r role, count int, matches func(*protocol.Event) bool) {
	for i := len(h.events) - 1; i >= 0 && count > 0; i-- {
		if e := h.events[i]; matches(e) {
			h.marks[e] = max(h.marks[e], r)
			count--
		}
	}
}

// markUse marks the event that a fact repeats.
func (h history) markUse(r role, fact *protocol.Event, kinds ...protocol.EventKind) {
	h.mark(r, 1, func(e *protocol.Event) bool {
		return e.Thread == fact.Thread && slices.Contains(kinds, e.Kind) &&
			(fact.Kind == protocol.FactWait || e.Place.Address == fact.Place.Address)
	})
}

func (n *namer) findTurningPoints(trace *explore.Trace) {
	earlier := trace.Earlier
	var facts []*protocol.Event
	h := history{marks: map[*protocol.Event]role{}}
	for i := range trace.Events {
		if e := &trace.Events[i]; e.Kind >= protocol.FactRace {
			facts = append(facts, e)
		} else {
			h.events = append(h.events, e)
		}
	}
	if i := slices.IndexFunc(facts, func(e *protocol.Event) bool { return e.Kind == protocol.FactRace }); i >= 0 && facts[i].Value < trace.Skipped {
		access := protocol.EarlierEvent{Number: facts[i].Value + 1, Event: *facts[i]}
		access.Event.Kind, access.Event.Flags = protocol.EventKind(access.Event.Other), protocol.NoValue
		at, kept := slices.BinarySearchFunc(earlier, access.Number, func(e protocol.EarlierEvent, number uint64) int { return int(e.Number - number) })
		if !kept {
			earlier = slices.Insert(slices.Clone(earlier), at, access)
		}
		h.marks[&earlier[at].Event] = isFailure
	}
	lost := make([]*protocol.Event, len(earlier))
	for i := range earlier {
		lost[i] = &earlier[i].Event
	}
	h.events = slices.Concat(lost, h.events)

	h.mark(isCause, mostSpurious, func(e *protocol.Event) bool { return e.Has(protocol.Spurious) })
	for _, fact := range facts {
		h.markWait(fact)
	}
	for _, c := range findCopies(trace.Events) {
		if c.made != nil {
			h.marks[c.made] = isCause
		}
	}
	if len(h.events) > 0 && h.events[len(h.events)-1].Kind == protocol.EventFailure {
		h.markMisuse(h.events[len(h.events)-1])
		h.markWrites(trace.Events[n.startOfFailingLine(trace.Events):])
	}
	n.turningPoints = turningPoints{h.marks, slices.DeleteFunc(lost, func(e *protocol.Event) bool { return h.marks[e] == 0 })}
}

// markWait marks what a fact about a deadlock repeats.
func (h history) markWait(fact *protocol.Event) {
	switch {
	case fact.Kind == protocol.FactWait && !fact.Has(protocol.Timed):
		h.markUse(isFailure, fact, protocol.EventBlock)
	case fact.Kind == protocol.FactPoll && fact.Object == protocol.NoObject:
		if change := lastChange(h.events, fact); change != nil {
			h.marks[change] = isCause
		}
	case fact.Kind == protocol.FactThread && fact.Has(protocol.Rests):
		h.markUse(isCause, fact, protocol.EventRest)
	case fact.Kind == protocol.FactHolder:
		h.markUse(isCause, fact, protocol.EventLock)
		h.mark(isCause, 1, func(e *protocol.Event) bool { return e.Kind == protocol.EventEnd && e.Thread == fact.Thread })
	case fact.Kind == protocol.FactLastUse:
		h.markUse(isCause, fact, protocol.EventTake, protocol.EventSignal)
	}
}

// markMisuse marks what was last done to the object or the block that a run fails on.
func (h history) markMisuse(failure *protocol.Event) {
	place := failure.Place
	if place.Region == protocol.Heap {
		h.mark(isCause, 2, func(e *protocol.Event) bool { return e.Kind == protocol.EventFree && e.Place.Base == place.Base })
	}
	if place.Region == protocol.Stack && place.Owner != failure.Thread {
		h.mark(isCause, 1, func(e *protocol.Event) bool { return e.Kind == protocol.EventEnd && e.Thread == place.Owner })
	}
	if failure.Object == protocol.NoObject {
		return
	}
	h.mark(isCause, 2, func(e *protocol.Event) bool { return e.Place.Address == place.Address && destroys(e) })
	for _, kind := range []protocol.EventKind{protocol.EventLock, protocol.EventUnlock, protocol.EventBlock} {
		h.mark(isCause, 1, func(e *protocol.Event) bool { return e.Place.Address == place.Address && e.Kind == kind })
	}
}

// markWrites marks where the values come from that the failing line reads.
func (h history) markWrites(line []protocol.Event) {
	for _, read := range line[max(len(line)-1-mostWrites, 0):] {
		if read.Kind == protocol.EventRead {
			h.mark(isCause, 1, func(e *protocol.Event) bool {
				return e.Place.Address == read.Place.Address && (e.Kind == protocol.EventWrite || e.Kind == protocol.EventUpdate)
			})
		}
	}
}
