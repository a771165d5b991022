package explain

import (
	"slices"

	"github.com/goposix/goposix/internal/check/explore"
	"github.com/goposix/goposix/internal/report"
)

// lastChange returns the event that gave a polled variable its value, or nil.
func lastChange(events []*explore.Event, poll *explore.Event) *explore.Event {
	var change *explore.Event
	for _, e := range slices.Backward(events) {
		if poll.Place.Identity()-e.Place.Identity() >= e.Size || e.Kind > explore.EventUpdate {
			continue
		}
		switch isKnown := !e.Has(explore.NoValue) && e.Size == poll.Size; {
		case isKnown && e.Value != poll.Value && change != nil:
			return change
		case e.Kind == explore.EventRead, e.Kind == explore.EventUpdate && e.Other == e.Value:
		case e.Kind == explore.EventUpdate || !isKnown:
			return e
		default:
			change = e // unless an earlier write stored the same
		}
	}
	return change
}

func (n *namer) polledVariable(trace *explore.Trace, fact *explore.Event) report.Poll {
	poll := report.Poll{At: n.calls(fact), Name: n.fullName(fact.Place), Value: "what it is"}
	if fact.Size <= 8 {
		poll.Value = n.value(fact, fact.Value)
	}
	if fact.Object != explore.NoObject {
		return poll
	}
	events := make([]*explore.Event, len(trace.Events))
	for i := range events {
		events[i] = &trace.Events[i]
	}
	if change := lastChange(events, fact); change != nil {
		changer := n.use(change)
		poll.Changer = &changer
	}
	poll.Unchanged = poll.Changer == nil && trace.Skipped == 0 && fact.Place.Region == explore.Static && trace.Processes == 1
	return poll
}

// withoutRepeats keeps one round of each endless loop, and marks the steps at which it waits.
func withoutRepeats(steps []*Step, trace *explore.Trace) []*Step {
	type place struct {
		thread int
		code   uint32
		action string
	}
	polls := slices.DeleteFunc(slices.Clone(trace.Events), func(e explore.Event) bool { return e.Kind != explore.FactPoll })
	if len(polls) == 0 {
		return steps
	}
	seen := map[place]bool{}
	var kept []*Step
	for _, step := range steps {
		if at := (place{step.Thread, step.event.Frames[0], step.Action}); step.index >= int(polls[0].Other)-int(trace.Skipped) {
			if seen[at] && !step.isPinned() {
				continue
			}
			if seen[at] = true; slices.ContainsFunc(polls, func(poll explore.Event) bool {
				return poll.Thread == step.event.Thread && poll.Place.Address == step.event.Place.Address && poll.Frames[0] == at.code
			}) {
				step.Fails, step.Action = true, step.Action+", for ever"
			}
		}
		kept = append(kept, step)
	}
	return kept
}
