//goposix:portable

package choose

import (
	"github.com/goposix/goposix/internal/check/judge"
	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

// Chooser is what the choosers remember of a run.
type Chooser struct {
	Run    *model.Run
	Judges *judge.Judges

	random    random
	guided    guided
	variation uint32
}

func (c *Chooser) isRandom() bool { return c.Run.Plan.Chooser == protocol.Random }
func (c *Chooser) isGuided() bool { return c.Run.Footprint.Recording }

// Start comes before the first thread.
func (c *Chooser) Start() {
	plan := c.Run.Plan
	switch plan.Chooser {
	case protocol.Replayed:
		for i := range plan.DecisionCount {
			if plan.Decisions[i].Kind == protocol.DecideVary {
				c.variation = plan.Decisions[i].Value
			}
		}
	case protocol.Random:
		c.startRandom()
	default:
		c.startGuide()
	}
}

// Add comes when a thread is made.
func (c *Chooser) Add(t *model.Thread) {
	plan := c.Run.Plan
	for t.Choice.NextDecision < plan.DecisionCount && plan.Decisions[t.Choice.NextDecision].Thread < t.ID {
		t.Choice.NextDecision++
	}
	t.Choice.Priority = c.random.highPriority()
}

// NoteBlocked comes when the current thread begins to wait.
func (c *Chooser) NoteBlocked() {
	t := c.Run.Current
	t.Choice.MayTimeOut = c.random.oneIn(c.random.timeOutOdds) && !c.Run.IsDistant(t.Waiting.Deadline) && !c.Run.Plan.Rules.OrderedTime
}

func (c *Chooser) mayDepart() bool { return c.Run.Outcome.DecisionCount < protocol.MaxDecisions }

func (c *Chooser) add(d protocol.Decision) {
	if o := c.Run.Outcome; c.mayDepart() {
		o.Decisions[o.DecisionCount] = d
		o.DecisionCount++
	}
}

func (c *Chooser) note(kind protocol.DecisionKind, value uint32) {
	c.add(protocol.Decision{Thread: c.Run.Current.ID, Point: c.Run.Current.Point, Kind: kind, Value: value})
}

// planned returns the index of the schedule's next decision of a kind at the current thread's point,
// looking from an index on. Without one it returns the count.
func (c *Chooser) planned(kind protocol.DecisionKind, from uint32) uint32 {
	plan := c.Run.Plan
	t := c.Run.Current
	for i := max(from, t.Choice.NextDecision); i < plan.DecisionCount; i++ {
		d := &plan.Decisions[i]
		if d.Thread != t.ID || d.Point > t.Point {
			break
		}
		if d.Point < t.Point {
			t.Choice.NextDecision++
		} else if d.Kind == kind {
			return i
		}
	}
	return plan.DecisionCount
}

// Choose returns zero for the usual behaviour, of which the count has the alternatives. Each kind may
// be asked once between two steps.
func (c *Chooser) Choose(kind protocol.DecisionKind, count uint32) uint32 {
	value := uint32(0)
	switch {
	case !c.mayDepart():
	case c.isGuided():
		value = c.guidedValue(kind, count)
	case c.isRandom():
		value = c.randomValue(kind, count)
	default:
		if i := c.planned(kind, 0); i < c.Run.Plan.DecisionCount {
			value = c.Run.Plan.Decisions[i].Value
		}
	}
	if value != 0 {
		c.note(kind, value)
	}
	return value
}

// ChooseReceiver returns which of some threads takes a signal. Only the first signal between two steps
// has a choice.
func (c *Chooser) ChooseReceiver(count uint32) uint32 {
	own := c.Run.Current
	if count == 1 {
		return 0
	}
	if own.Choice.ReceiverChosen == own.Point+1 {
		c.Run.Hinder("lets in two signals at once, which several threads could take")
		return 0
	}
	own.Choice.ReceiverChosen = own.Point + 1
	return c.Choose(protocol.DecideReceiver, count-1) % count
}

// Vary comes when the program asks for the date or for the system's random numbers. The decision
// belongs to no step, since any thread may be the first to ask.
func (c *Chooser) Vary() {
	if c.variation != c.Run.Variation && c.mayDepart() {
		c.Run.Variation = c.variation
		c.add(protocol.Decision{Kind: protocol.DecideVary, Value: c.variation})
	}
}

func (c *Chooser) flush(index uint32) {
	c.note(protocol.DecideFlush, index+1)
	c.Run.Flush(index)
}

// Prepare comes at each step. It flushes the stores that should be, and returns the thread that must
// run next if it knows that already.
func (c *Chooser) Prepare() *model.Thread {
	if c.isGuided() {
		return c.followGuide()
	}
	plan := c.Run.Plan
	if c.Run.Buffer.Count == 0 {
		return nil
	}
	for i := c.planned(protocol.DecideFlush, 0); i < plan.DecisionCount; i = c.planned(protocol.DecideFlush, i+1) {
		if index := plan.Decisions[i].Value - 1; index < model.MaxStores && c.Run.Flushable()>>(index&31)&1 != 0 {
			c.flush(index)
		}
	}
	return nil
}

// Next returns the thread that runs next, given what Prepare returned.
func (c *Chooser) Next(prepared, usual *model.Thread) *model.Thread {
	next := usual
	switch {
	case prepared != nil:
		next = prepared
	case !c.mayDepart():
	case c.isRandom():
		next = c.pick(usual)
	default:
		next = c.plannedSwitch(usual)
	}
	if next != usual {
		c.note(protocol.DecideSwitch, next.ID)
	}
	return next
}

func (c *Chooser) plannedSwitch(usual *model.Thread) *model.Thread {
	r := c.Run
	i := c.planned(protocol.DecideSwitch, 0)
	if i == r.Plan.DecisionCount || r.Plan.Decisions[i].Value >= r.Outcome.Threads {
		return usual
	}
	if t := r.Threads[r.Plan.Decisions[i].Value]; t.State == model.Runnable ||
		t.State == model.Blocked && !t.WaitsForEver() && !r.Plan.Rules.OrderedTime {
		return t
	}
	return usual
}
