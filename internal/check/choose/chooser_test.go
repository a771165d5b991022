package choose_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/internal/check/choose"
	. "github.com/goposix/goposix/internal/check/enginetest" //nolint:revive // the programs read better so
	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
	"github.com/goposix/goposix/internal/check/schedule"
)

// inTurns has two threads take some steps each, and returns their order.
func inTurns(p *Program, steps int) (order string) {
	take := func(name string) func() {
		return func() {
			for range steps {
				p.Add(X, 1, model.Sequential)
				order += name
			}
		}
	}
	p.Together(take("a"), take("b"))
	return order
}

func TestGuidedRunsReachEveryOrder(t *testing.T) {
	orders := map[string]bool{}
	Endings(Rules(protocol.Sequential, true), func(p *Program) { orders[inTurns(p, 3)] = true })
	assert.Len(t, orders, 6*5*4/(3*2))
}

func TestDecisionsOfARandomRunRepeatIt(t *testing.T) {
	var seen []uint64
	main := func(p *Program) {
		seen = nil
		side := func(own, other Variable) func() {
			return func() {
				for i := range uint64(4) {
					p.Store(own, i+1, model.Relaxed)
					found := p.Load(other, model.Relaxed)
					seen = append(seen, found)
					p.Lock(A)
					p.Unlock(A)
				}
			}
		}
		p.Together(side(X, Y), side(Y, X), side(Z, X))
	}
	rules, kinds := Rules(protocol.PartialStoreOrder, true), map[protocol.DecisionKind]bool{}
	for seed := range uint64(100) {
		drawn := Draw(rules, seed, 60, main)
		want := seen
		require.Equal(t, drawn, Draw(rules, seed, 60, main))
		require.Equal(t, drawn, Follow(rules, schedule.Sorted(drawn.Decisions), main))
		require.Equal(t, want, seen)
		for _, d := range drawn.Decisions {
			kinds[d.Kind] = true
		}
	}
	assert.Equal(t, map[protocol.DecisionKind]bool{protocol.DecideSwitch: true, protocol.DecideRank: true, protocol.DecideDelay: true}, kinds)
}

// A strategy that has no row here should go.
func TestEachStrategyFindsABugOfItsOwn(t *testing.T) {
	for strategy, main := range map[string]Main{
		"thread priorities": func(p *Program) {
			p.Together(func() {
				for range 60 {
					p.Add(X, 1, model.Sequential)
				}
			}, func() {
				found := p.Load(X, model.Sequential)
				p.Assert(found < 45 || found > 55)
			})
		},
		"operation priorities": func(p *Program) { p.Assert(inTurns(p, 4) != "abbabaab") },
		"site priorities": func(p *Program) {
			stages := func() {
				p.Add(Z, 1, model.Sequential)
				p.Store(X, 1, model.Sequential)
				p.Store(Y, 1, model.Sequential)
			}
			p.Together(append(slices.Repeat([]func(){stages}, 30), func() {
				first := p.Load(X, model.Sequential)
				p.Assert(first <= p.Load(Y, model.Sequential))
			})...)
		},
		"alternation": func(p *Program) { p.Assert(inTurns(p, 20) != strings.Repeat("ab", 20)) },
	} {
		rules, hits := Rules(protocol.Sequential, false), map[string]int{}
		steps := Follow(rules, nil, main).Steps
		for seed := range uint64(1500) {
			if Draw(rules, seed, steps, main).Ending == protocol.Assertion {
				hits[choose.StrategyOf(seed)]++
			}
		}
		assert.Positive(t, hits[strategy], strategy)
		for other, count := range hits {
			assert.True(t, other == strategy || 4*count <= hits[strategy], "%s: %v", strategy, hits)
		}
	}
}
