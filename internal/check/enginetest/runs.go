package enginetest

import (
	"math/bits"
	"runtime"
	"slices"

	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

const (
	codeSize  = 4096
	codeStart = model.SimulatedStart - codeSize
	// Main's creations and joins are here. Their order with other steps makes no difference.
	unnoticedSite = codeStart
)

// Main is a program's first thread.
type Main func(*Program)

// Result is how a run went.
type Result struct {
	model.Ended
	Notes     protocol.Notes
	Steps     uint32
	Decisions []protocol.Decision
}

// There is one simulated host, so tests that use it cannot be parallel.
var shared protocol.Shared

// Rules returns the usual ones for a memory model.
func Rules(memory protocol.Memory, races bool) protocol.Rules {
	return protocol.Rules{Memory: memory, Races: races, SpuriousWakeUps: true, Edition: protocol.LatestEdition, StepLimit: 20_000}
}

// begin starts a goroutine that waits for the thread's first turn.
func (p *Program) begin(t *model.Thread, function func()) {
	turn := make(chan bool, 1)
	p.turns[t] = turn
	go func() {
		defer func() {
			if reason := recover(); reason != nil {
				ended, ours := reason.(model.Ended)
				if !ours {
					panic(reason)
				}
				p.ended <- ended
			}
		}()
		if <-turn {
			t.Life.Started = true
			function()
		}
	}()
}

func (p *Program) pass(from, to *model.Thread) {
	own := p.turns[from]
	p.turns[to] <- true
	if !<-own {
		runtime.Goexit()
	}
}

func (p *Program) perform(op *model.Operation) int64 {
	if work := p.works[op]; work != nil {
		return work(op)
	}
	return 0
}

func inspect(_ protocol.ObjectKind, address uintptr) model.Primitive {
	return model.Primitive{Held: *word(address) != 0, HeldForWriting: *word(address) != 0}
}

func run(main Main) Result {
	p := &Program{
		turns: map[*model.Thread]chan bool{}, ended: make(chan model.Ended),
		works: map[*model.Operation]func(*model.Operation) int64{},
	}
	model.Simulated = &model.Simulation{Perform: p.perform, Switch: p.pass, Inspect: inspect}
	shared.Outcome = protocol.Outcome{}
	p.engine.Run = model.Run{
		Shared: &shared, Plan: &shared.Plan, Outcome: &shared.Outcome, Process: &model.Process{},
		Layout: model.Layout{Start: codeStart, Size: codeSize + model.SimulatedSize, ConstantsSize: codeSize},
		Now:    model.StartTime, Alarm: model.Never,
	}
	first := p.engine.Start()
	first.Stack.Low, first.Stack.High = model.FirstStack, model.FirstStack // arguments lie above it
	p.begin(first, func() {
		main(p)
		model.End(protocol.Exited, 0, "")
	})
	p.turns[first] <- true
	ended := <-p.ended
	for _, turn := range p.turns {
		close(turn)
	}
	o := &shared.Outcome
	return Result{ended, o.Notes, o.Steps, slices.Clone(o.Decisions[:o.DecisionCount])}
}

// Follow makes the run that a schedule describes. The decisions must be by thread, and then by point.
func Follow(rules protocol.Rules, decisions []protocol.Decision, main Main) Result {
	shared.Plan = protocol.Plan{Rules: rules, Chooser: protocol.Replayed}
	shared.Plan.DecisionCount = uint32(copy(shared.Plan.Decisions[:], decisions))
	return run(main)
}

// Draw makes a random run.
func Draw(rules protocol.Rules, seed uint64, expectedSteps uint32, main Main) Result {
	shared.Plan = protocol.Plan{Rules: rules, Chooser: protocol.Random, Seed: seed, ExpectedSteps: expectedSteps}
	return run(main)
}

// Endings makes every run that the guided chooser offers, with no reduction. It returns how they can
// end, in order.
func Endings(rules protocol.Rules, main Main) []protocol.Ending {
	shared.Plan = protocol.Plan{Rules: rules, Chooser: protocol.ByStates}
	guide := &shared.Guide
	guide.PrefixLength, guide.StatesWanted = 0, protocol.MaxMoves
	for key := range guide.Visible {
		guide.Visible[key] = uint16(key) != uint16(model.Mix(unnoticedSite)) && key != 0 // that of a thread's start
	}
	guide.Shares = guide.Visible
	var endings []protocol.Ending
	var untried []uint64 // for each move of the path
	for {
		if ending := run(main).Ending; !slices.Contains(endings, ending) {
			endings = append(endings, ending)
		}
		for _, move := range guide.Made()[len(untried):] {
			guide.Prefix[len(untried)] = move.Chosen
			untried = append(untried, move.Options&^(1<<move.Chosen))
		}
		for len(untried) > 0 && untried[len(untried)-1] == 0 {
			untried = untried[:len(untried)-1]
		}
		if len(untried) == 0 {
			return slices.Sorted(slices.Values(endings))
		}
		last := len(untried) - 1
		guide.PrefixLength, guide.Prefix[last] = uint32(len(untried)), uint8(bits.TrailingZeros64(untried[last]))
		untried[last] &= untried[last] - 1
	}
}
