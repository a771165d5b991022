package explain

import (
	"fmt"
	"slices"
	"strings"

	"github.com/goposix/goposix/internal/check/protocol"
)

// contenders returns the asks or entries that fail a requirement, and makes them the culprits.
func (t explainer) contenders() (facts []*protocol.Event, culprits map[int]bool) {
	culprits = map[int]bool{}
	for i := range t.trace.Events {
		if e := &t.trace.Events[i]; e.Kind == protocol.FactSection {
			facts, culprits[int(e.Value)-int(t.trace.Skipped)] = append(facts, e), true
		}
	}
	return facts, culprits
}

func (t explainer) functionOf(fact *protocol.Event) string {
	return t.program.Function(fact.Other).Function
}

func (t explainer) tellOverlap() {
	facts, culprits := t.contenders()
	t.Steps = t.narrate(t.trace, func(i int) bool { return culprits[i] })
	t.Headline = fmt.Sprintf("%s and %s are in the critical section at once", t.threadName(facts[0].Thread), t.threadName(facts[1].Thread))
	t.describe(facts[0], "has returned from "+t.functionOf(facts[0])+", and is still inside")
	t.describe(facts[1], "returns from "+t.functionOf(facts[1])+" too")
	if slices.ContainsFunc(t.trace.Events, func(e protocol.Event) bool { return e.Has(protocol.Stale) }) {
		t.Headline += ", because a store buffer hides one's store from the other"
		t.Hints = append(t.Hints, "The books' machine has no store buffers; --memory=sc checks the algorithm on that one.")
	}
}

func (t explainer) tellNoProgress() {
	t.tellHang()
	facts, _ := t.contenders()
	var resting []string
	for _, e := range t.trace.Events {
		if e.Has(protocol.Rests) {
			resting = append(resting, t.threadName(e.Thread))
		}
	}
	t.Headline = fmt.Sprintf("nobody is inside, but %s cannot get past %s", t.threadName(facts[0].Thread), t.functionOf(facts[0]))
	if len(resting) > 0 {
		t.Headline += fmt.Sprintf(" while %s stays in its remainder section", resting[0])
	}
	if len(resting) > 1 {
		t.Headline = strings.Replace(t.Headline, resting[0]+" stays in its", Count(len(resting), "", "others stay in their"), 1)
	}
}

func (t explainer) tellStarvation() {
	facts, culprits := t.contenders()
	t.Steps = t.narrate(t.trace, func(i int) bool { return culprits[i] })
	t.Steps[len(t.Steps)-1].Fails = true
	asked := slices.IndexFunc(t.Steps, func(step *Step) bool { return step.Fails })
	for _, step := range t.Steps[asked:] { // the table then has every entry, however much lies between
		step.decisive = step.decisive || step.event.Kind == protocol.EventEnter && t.trace.Overtakes < mostRows/2
	}
	t.Headline = fmt.Sprintf("%s waits in %s while others enter %s", t.threadName(facts[0].Thread), t.functionOf(facts[0]),
		Count(int(t.trace.Overtakes), "time", "times"))
	t.describe(facts[0], "has called "+t.functionOf(facts[0])+", and is still waiting")
}
