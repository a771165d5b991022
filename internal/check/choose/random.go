//goposix:portable

package choose

import (
	"math"

	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

// Each random run uses one way of picking threads, since each finds bugs that the others rarely do.
type strategy uint32

const (
	// PCT (Burckhardt et al., 2010): threads have priorities, and the running one is demoted at a few
	// random steps. That finds the one switch that matters deep in a loop.
	threadPriorities strategy = iota
	// POS (Yuan et al., 2018): each pending operation has a priority, drawn again when one that
	// conflicts with it runs. That finds orders with many switches.
	operationPriorities
	// Each place in the code has a priority, so all threads that reach a low one wait there. That opens
	// a window in a hundred threads as readily as in one.
	sitePriorities
	// Threads take strict turns, which chance all but never gives for more than a few rounds.
	alternation
	// One thread is kept out of the critical section for as long as the others can pass it.
	starvation
)

const (
	alternationOdds = 8
	maxDemotions    = 4
	leastPatience   = 300
	longRun         = 2000
)

type random struct {
	state, salt, demoted uint64
	strategy             strategy

	delaysBySite        bool
	mainLeads           bool // until it first waits, so that the threads that it starts all begin together
	firstStep, patience uint32
	demotions           [maxDemotions]uint32

	// Each is "one time in so many", or zero for never.
	timeOutOdds, spuriousOdds, delayOdds, rankOdds, restOdds uint32

	turns  turns
	victim victim
}

func (g *random) draw() uint64 {
	g.state += 0x9e3779b97f4a7c15
	return model.Mix(g.state)
}

func (g *random) below(limit uint32) uint32     { return uint32(g.draw() % uint64(limit)) }
func (g *random) oneIn(odds uint32) bool        { return odds != 0 && g.below(odds) == 0 }
func (g *random) powerOfTwo(many uint32) uint32 { return 1 << (g.below(many) & 31) }
func (g *random) highPriority() uint64          { return g.draw() | 1<<63 }

func (g *random) lowestPriority() uint64 {
	g.demoted++
	return math.MaxUint32 - g.demoted
}

func (c *Chooser) startRandom() {
	g := &c.random
	plan := c.Run.Plan
	g.state = model.Mix(plan.Seed)
	g.salt = g.draw()
	if other := model.Mix(g.salt + 1); plan.MayVary && other%2 == 0 {
		c.variation = 1 + uint32(other>>32)%protocol.MaxSteps
	}
	g.strategy = strategy(g.below(uint32(alternation)))
	if model.Mix(g.salt)%alternationOdds == 0 {
		g.strategy = alternation
	}
	if plan.Rules.Judged&protocol.BoundedWaiting != 0 && g.oneIn(4) {
		g.strategy = starvation
		return
	}
	if plan.Rules.Judged&protocol.Progress != 0 && g.oneIn(4) {
		g.restOdds = 2 * g.powerOfTwo(5)
	}
	length := plan.ExpectedSteps + 1
	g.drawPace(length)
	if g.strategy == alternation {
		g.patience += longRun + length
		g.turns.start(g.draw())
		return
	}
	g.rankOdds = g.below(3)
	if g.oneIn(2) {
		g.timeOutOdds = g.powerOfTwo(4)
	}
	if !plan.OnlySwitches {
		g.drawOddities()
	}
}

func (g *random) drawPace(length uint32) {
	g.mainLeads = g.oneIn(2)
	g.patience = leastPatience + g.below(2*length)
	for i := range 1 + g.below(maxDemotions) {
		g.demotions[i] = 1 + g.below(length)
	}
	// A schedule has room for only so many decisions, and the end of a run deserves some.
	if length > longRun && g.oneIn(2) {
		g.firstStep = g.below(length)
	}
}

func (g *random) drawOddities() {
	if g.oneIn(4) {
		g.spuriousOdds = 2 * g.powerOfTwo(3)
	}
	if g.oneIn(2) {
		g.delayOdds = g.powerOfTwo(4)
	}
	g.delaysBySite = g.oneIn(2)
}

func (c *Chooser) siteHash(t *model.Thread) uint64 {
	path := t.Stack.Path()
	return model.Mix(c.random.salt + path + uint64(c.Run.OwnSite(t.Call.Site)))
}

func (c *Chooser) randomValue(kind protocol.DecisionKind, count uint32) uint32 {
	g := &c.random
	switch {
	case c.Run.Outcome.Steps < g.firstStep:
	case kind == protocol.DecideRank && g.oneIn(g.rankOdds):
		return g.below(8)
	case kind == protocol.DecideSpurious && g.oneIn(g.spuriousOdds), kind == protocol.DecideRest && g.oneIn(g.restOdds):
		return 1
	case kind == protocol.DecideReceiver:
		return g.below(count + 1)
	case kind == protocol.DecideDefer && g.salt%4 == 0:
		return g.below(2)
	case kind == protocol.DecideAlarm && g.timeOutOdds != 0: // from about once in a run to eight times
		if g.oneIn(1 + c.Run.Plan.ExpectedSteps/g.timeOutOdds) {
			return 1
		}
	case kind == protocol.DecideDelay && g.delayOdds != 0:
		if g.delaysBySite && model.Mix(c.siteHash(c.Run.Current))%uint64(g.delayOdds) == 0 || !g.delaysBySite && g.oneIn(g.delayOdds) {
			return 1 + g.below(4*g.powerOfTwo(6))
		}
	}
	return 0
}

func isCandidate(t *model.Thread) bool {
	return t.HasWork() || t.State != model.Runnable && t.Choice.MayTimeOut && t.Waiting.Deadline != model.Never
}

func (c *Chooser) priorityOf(t *model.Thread) uint64 {
	const tieBits = 0xffff
	if c.random.strategy == sitePriorities {
		return c.siteHash(t)&^tieBits | t.Choice.Priority&tieBits
	}
	return t.Choice.Priority
}

func (c *Chooser) reprioritise(t *model.Thread) {
	g := &c.random
	if g.strategy != threadPriorities {
		if g.strategy == operationPriorities || t.Yields {
			t.Choice.Priority = g.highPriority()
		}
		return
	}
	demoted := t.Yields
	for i := range maxDemotions {
		demoted = demoted || g.demotions[i] == c.Run.Outcome.Steps
	}
	if demoted {
		t.Choice.Priority = g.lowestPriority()
	}
}

func (c *Chooser) redrawConflicts(chosen *model.Thread) {
	for i := range c.Run.LiveCount {
		if t := c.Run.Live[i]; t.Call.Target == chosen.Call.Target && (t.Call.Writes || chosen.Call.Writes) {
			t.Choice.Priority = c.random.highPriority()
		}
	}
}

// Priorities would let a busy loop keep the thread that it waits for from ever running.
func (c *Chooser) rescue(starved *model.Thread) *model.Thread {
	g := &c.random
	g.salt = g.draw()
	c.Run.Current.Choice.Priority = g.lowestPriority()
	starved.Choice.Priority = g.highPriority()
	return starved
}

func (c *Chooser) hasWaitedLong(t *model.Thread) bool {
	return c.Run.Outcome.Steps-t.Waiting.Since > c.random.patience
}

func (c *Chooser) pick(usual *model.Thread) *model.Thread {
	g := &c.random
	own := c.Run.Current
	switch {
	case c.Run.Outcome.Steps < g.firstStep:
		return usual
	case g.strategy == alternation:
		return c.alternate(usual)
	case g.strategy == starvation:
		return c.starve(usual)
	}
	g.mainLeads = g.mainLeads && usual == own && own.ID == 0 && !own.Yields
	if g.mainLeads {
		return own
	}
	c.reprioritise(own)
	givesWay := own.Yields && !g.oneIn(4)
	var best *model.Thread
	highest := uint64(0)
	for i := range c.Run.LiveCount {
		t := c.Run.Live[i]
		if t != own && t.State == model.Runnable && c.hasWaitedLong(t) {
			return c.rescue(t)
		}
		if !isCandidate(t) || t == own && givesWay {
			continue
		}
		if priority := c.priorityOf(t); best == nil || priority > highest {
			best = t
			highest = priority
		}
	}
	if best == nil {
		return usual
	}
	if g.strategy == operationPriorities {
		c.redrawConflicts(best)
	}
	return best
}
