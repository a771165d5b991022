package explain

import (
	"slices"

	"github.com/goposix/goposix/internal/check/explore"
	"github.com/goposix/goposix/internal/check/protocol"
	"github.com/goposix/goposix/internal/report"
)

// lastChange returns the event that gave a polled variable its value, or nil.
func lastChange(events []*protocol.Event, poll *protocol.Event) *protocol.Event {
	var change *protocol.Event
	for _, e := range slices.Backward(events) {
		if poll.Place.Identity()-e.Place.Identity() >= e.Size || e.Kind > protocol.EventUpdate {
			continue
		}
		switch isKnown := !e.Has(protocol.NoValue) && e.Size == poll.Size; {
		case isKnown && e.Value != poll.Value && change != nil:
			return change
		case e.Kind == protocol.EventRead, e.Kind == protocol.EventUpdate && e.Other == e.Value:
		case e.Kind == protocol.EventUpdate || !isKnown:
			return e
		default:
			change = e // unless an earlier write stored the same
		}
	}
	return change
}

func (n *namer) polledVariable(trace *explore.Trace, fact *protocol.Event) report.Poll {
	poll := report.Poll{At: n.calls(fact), Name: n.fullName(fact.Place), Value: "what it is"}
	if fact.Size <= 8 {
		poll.Value = n.value(fact, fact.Value)
	}
	if fact.Object != protocol.NoObject {
		return poll
	}
	events := make([]*protocol.Event, len(trace.Events))
	for i := range events {
		events[i] = &trace.Events[i]
	}
	if change := lastChange(events, fact); change != nil {
		changer := n.use(change)
		poll.Changer = &changer
	}
	poll.Unchanged = poll.Changer == nil && trace.Skipped == 0 && fact.Place.Region == protocol.Static && trace.Processes == 1
	return poll
}

// withoutRepeats keeps one round of each endless loop, and marks the steps at which it waits.
func withoutRepeats(steps []*Step, trace *explore.Trace) []*Step {
	type place struct {
		thread int
		code   uint32
		action string
	}
	polls := slices.DeleteFunc(slices.Clone(trace.Events), func(e protocol.Event) bool { return e.Kind != protocol.FactPoll })
	if len(polls) == 0 {
		return steps
	}
	seen := map[place]bool{}
	var kept []*Step
	for _, step := range steps {
		if at := (place{step.Thread, step.event.At.Frames[0], step.Action}); step.index >= int(polls[0].Other)-int(trace.Skipped) {
			if seen[at] && !step.isPinned() {
				continue
			}
			if seen[at] = true; slices.ContainsFunc(polls, func(poll protocol.Event) bool {
				return poll.Thread == step.event.Thread && poll.Place.Address == step.event.Place.Address && poll.At.Frames[0] == at.code
			}) {
				step.Fails, step.Action = true, step.Action+", for ever"
			}
		}
		kept = append(kept, step)
	}
	return kept
}
