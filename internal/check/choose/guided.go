//goposix:portable

package choose

import (
	"math/bits"

	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

// A guided run begins with the moves that the search for a proof names, and goes on with any that the
// search could want next. A thread is not given the turn only to block: it is no option until it can
// have what it wants. So waiters go in every order without a queue.

const (
	// Steps that nobody else can notice are taken at once, but not so many that the rest never run.
	mostUnnoticedSteps = 128
	untilFlushed       = protocol.MaxSteps
	spareDecisions     = 2 * protocol.MaxGuidedThreads
)

type guided struct {
	unnoticedSteps, statesTaken uint32
	stateIsDue, hasQueued       bool
	slept                       uint64 // the threads that have slept unnoticed since the last state
	postponed                   *model.Thread
}

func only(index uint32) uint64 { return 1 << (index & 63) }

func (c *Chooser) guide() *protocol.Guide { return &c.Run.Shared.Guide }

func (c *Chooser) startGuide() {
	g := c.guide()
	g.MoveCount = 0
	g.TouchCount = 0
	g.Stalled = false
	g.TooLong = false
	g.Printed = false
	g.UsedDraw = false
	g.Obstacle[0] = 0
	c.Run.Footprint.Recording = true
}

// coast lets the run go on to its end in the usual order, which also shows whether it has one.
func (c *Chooser) coast() {
	c.Run.Footprint.Turn = nil
	c.Run.Footprint.Recording = false
	for c.Run.Buffer.Count != 0 {
		c.flush(0)
	}
}

func (c *Chooser) addMove(options uint64, flags protocol.MoveFlags) *protocol.Move {
	g := c.guide()
	if g.MoveCount == protocol.MaxMoves || c.Run.Outcome.DecisionCount > protocol.MaxDecisions-spareDecisions {
		g.TooLong = true
		c.coast()
		return nil
	}
	move := &g.Moves[g.MoveCount]
	g.MoveCount++
	*move = protocol.Move{Options: options, Flags: flags, FirstTouch: g.TouchCount}
	return move
}

func (c *Chooser) inPrefix() bool {
	g := c.guide()
	return g.MoveCount <= g.PrefixLength
}

// complete makes the choice of the latest move.
func (c *Chooser) complete(move *protocol.Move, preferred uint64) uint32 {
	g := c.guide()
	if preferred &= move.Options; preferred == 0 {
		preferred = move.Options
	}
	chosen := uint32(bits.TrailingZeros64(preferred))
	if named := uint32(g.Prefix[g.MoveCount-1]); c.inPrefix() && move.Options&only(named) != 0 {
		chosen = named
	} else if c.inPrefix() {
		c.Run.Hinder("does not repeat its steps under one schedule")
	}
	move.Chosen = uint8(chosen)
	model.Absorb(&c.Run.Footprint.Path, uint64(chosen))
	return chosen
}

func (c *Chooser) guidedValue(kind protocol.DecisionKind, count uint32) uint32 {
	options := only(count+1) - 1
	switch kind {
	case protocol.DecideRank, protocol.DecideAlarm:
		return 0
	case protocol.DecideDelay:
		// To delay a store that its thread does not pass is the same as to make it later.
		if c.Run.Plan.Chooser == protocol.ByTraces {
			c.Run.Current.Choice.Unfenced = true
		} else if key := c.keyOf(c.Run.Current); c.guide().Shares[key] {
			return untilFlushed
		}
		return 0
	case protocol.DecideWaiter:
		options-- // the order of the queue is no part of a state
	}
	move := c.addMove(options, protocol.MoveChoice)
	if move == nil {
		return 0
	}
	value := c.complete(move, options)
	if (kind == protocol.DecideSpurious || kind == protocol.DecideDefer) && value != 0 { // it may be the start of a cycle
		c.guided.stateIsDue = true
	}
	return value
}

func (c *Chooser) keyOf(t *model.Thread) uint16 {
	if !t.Life.Started {
		return uint16(model.Mix(uint64(t.Life.Function)))
	}
	site := uint64(c.Run.OwnSite(t.Call.Site))
	return uint16(model.Mix(model.RouteOf(t) + site))
}

func (c *Chooser) isVisible(t *model.Thread) bool { return c.Run.Shared.Guide.Visible[c.keyOf(t)] }

func (c *Chooser) isHeldBack(t *model.Thread) bool {
	return t.State == model.Runnable && t.Waiting.Wanted.Kind != protocol.NoObject && !t.Reception.Due &&
		c.Run.WouldBlock(t.Process, t, t.Waiting.Wanted)
}

func (c *Chooser) enabledThreads() uint64 {
	enabled := uint64(0)
	for i := range c.Run.LiveCount {
		if t := c.Run.Live[i]; t.Sleeps() && !c.Run.Plan.Rules.OrderedTime || t.State == model.Runnable && !c.isHeldBack(t) {
			enabled |= only(t.ID)
		}
	}
	return enabled
}

// LetsTimePass reports whether a guided run, or its replay, has no move until a timer fires. The threads
// that are held back have not blocked, so the schedule must say so.
func (c *Chooser) LetsTimePass() bool {
	wanted := c.isGuided() && c.guided.postponed == nil || c.planned(protocol.DecideAlarm, 0) < c.Run.Plan.DecisionCount
	if !wanted || c.enabledThreads() != 0 {
		return false
	}
	c.note(protocol.DecideAlarm, 1)
	return true
}

// A loop that only ticks stops at its second sleep, so that it is at the same place in every state.
func (c *Chooser) unnoticedOption(enabled uint64) uint64 {
	s := &c.guided
	if s.stateIsDue {
		return 0
	}
	s.unnoticedSteps++
	for rest := enabled; rest != 0 && s.unnoticedSteps <= mostUnnoticedSteps; rest &= rest - 1 {
		t := c.Run.Threads[bits.TrailingZeros64(rest)]
		if c.isVisible(t) || t.Life.EndsProcess || t.Sleeps() && s.slept&only(t.ID) != 0 {
			continue
		}
		if t.Sleeps() {
			s.slept |= only(t.ID)
		}
		return rest & -rest
	}
	return 0
}

// offerByState returns the next move of a search by states, or nil if that has as many as it wants.
func (c *Chooser) offerByState(enabled uint64) *protocol.Move {
	s := &c.guided
	if unnoticed := c.unnoticedOption(enabled); unnoticed != 0 {
		return c.addMove(unnoticed, 0)
	}
	options := enabled
	if c.Run.LiveCount > 1 {
		options |= uint64(c.Run.Flushable()) << protocol.MaxGuidedThreads
	}
	move := c.addMove(options, 0)
	branches := options&(options-1) != 0 || options&s.slept != 0
	if move == nil || !branches && !s.stateIsDue && s.unnoticedSteps <= mostUnnoticedSteps {
		return move
	}
	s.stateIsDue = false
	s.unnoticedSteps = 0
	s.slept = 0
	if c.inPrefix() {
		return move
	}
	move.State = c.digestState()
	move.Flags |= protocol.MoveHashed
	g := c.guide()
	if s.statesTaken++; s.statesTaken < g.StatesWanted {
		return move
	}
	move.Flags |= protocol.MoveUnmade
	if !g.Coasts {
		model.End(protocol.Halted, 0, "")
	}
	c.coast()
	return nil
}

// A search by traces stays with a thread, and one by states takes them in turn.
func (c *Chooser) preferredAmong(options uint64) uint64 {
	own := only(c.Run.Current.ID)
	if c.Run.Plan.Chooser == protocol.ByStates {
		return -(2 * own)
	}
	if !c.inPrefix() {
		options &^= uint64(c.guide().Sleepers &^ c.Run.Footprint.Woken)
	}
	if options&own != 0 {
		return own
	}
	return options
}

// Threads that are held back when the program ends would have been blocked, perhaps in a cycle.
func (c *Chooser) queueHeldBack() *model.Thread {
	s := &c.guided
	for i := range c.Run.LiveCount {
		if t := c.Run.Live[i]; c.isHeldBack(t) && t.Process == s.postponed.Process {
			t.Waiting.Wanted = model.Wait{}
			s.hasQueued = true
			c.Run.Footprint.Muted = true
			return t
		}
	}
	t := s.postponed
	s.postponed = nil
	c.Run.Footprint.Muted = false
	return t
}

func (c *Chooser) offer() *protocol.Move {
	enabled := c.enabledThreads()
	switch {
	case enabled == 0:
		c.Run.Shared.Guide.Stalled = true
		c.coast()
		return nil
	case c.Run.Plan.Chooser == protocol.ByStates:
		return c.offerByState(enabled)
	}
	return c.addMove(enabled, 0)
}

// followGuide returns the thread that runs next, or nil for the usual one.
func (c *Chooser) followGuide() *model.Thread {
	r := c.Run
	f := &r.Footprint
	own := r.Current
	if c.guided.postponed != nil {
		return c.queueHeldBack()
	}
	if f.Turn != nil && own.Waiting.Wanted.Kind != protocol.NoObject {
		f.Turn.Awaits = r.TouchOf(protocol.TouchAcquire, own.Waiting.Wanted)
	}
	f.Turn = nil
	f.Accompanied = r.Unjoined != 0
	if !f.Accompanied && !c.guided.stateIsDue && own.State != model.Finished && !c.isHeldBack(own) {
		return nil
	}
	for move := c.offer(); move != nil; move = c.offer() {
		chosen := c.complete(move, c.preferredAmong(move.Options))
		if chosen < protocol.MaxGuidedThreads {
			return c.beginTurn(move, r.Threads[chosen])
		}
		c.flush(chosen - protocol.MaxGuidedThreads)
	}
	return nil
}

func (c *Chooser) beginTurn(move *protocol.Move, t *model.Thread) *model.Thread {
	r := c.Run
	move.Key = c.keyOf(t)
	r.Footprint.Turn = move
	if t.Section() == model.Asking && r.Plan.Rules.Judged&protocol.BoundedWaiting != 0 { // it may fail a test
		r.Touch(protocol.TouchRead, model.CriticalSection.Address(), 1)
	}
	if !t.Life.EndsProcess || r.LiveCount == 1 {
		return t
	}
	c.guided.postponed = t
	return c.queueHeldBack()
}

// NoteEnabled comes when the current thread starts another, or ends its wait.
func (c *Chooser) NoteEnabled(t *model.Thread) {
	r := c.Run
	if !c.isGuided() {
		return
	}
	if c.guided.hasQueued && t.Waiting.For.Kind != protocol.Process {
		r.Hinder("wakes a thread while it exits")
	}
	if t.ID >= protocol.MaxGuidedThreads {
		r.Hinder("has more than 32 threads")
		c.coast()
		return
	}
	if r.Footprint.Turn == nil {
		move := c.addMove(only(r.Current.ID), 0)
		if move == nil {
			return
		}
		c.complete(move, 0)
		move.Key = c.keyOf(r.Current)
		r.Footprint.Turn = move
	}
	r.Footprint.Accompanied = true
	r.Footprint.Turn.Enables |= uint32(only(t.ID))
}
