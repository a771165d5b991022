package model_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	. "github.com/goposix/goposix/internal/check/enginetest" //nolint:revive // the programs read better so
	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

// modelsThatFail returns those under which some schedule fails the program's assertion.
func modelsThatFail(main Main) []protocol.Memory {
	return slices.DeleteFunc([]protocol.Memory{pso, tso, sc}, func(memory protocol.Memory) bool {
		return !slices.Contains(Endings(Rules(memory, false), main), protocol.Assertion)
	})
}

const (
	pso, tso, sc = protocol.PartialStoreOrder, protocol.TotalStoreOrder, protocol.Sequential
	noFence      = Plain
)

type orders struct {
	store, fence model.Order
	fail         []protocol.Memory
}

func fence(p *Program, order model.Order) {
	if order != noFence {
		p.Fence(order)
	}
}

func TestLoadPassesAStoreUnlessAFullFenceIsBetween(t *testing.T) {
	for _, o := range []orders{
		{Plain, noFence, []protocol.Memory{pso, tso}},
		{model.Release, noFence, []protocol.Memory{pso, tso}},
		{model.Release, model.AcquireRelease, []protocol.Memory{pso, tso}},
		{model.Relaxed, model.Sequential, []protocol.Memory{}},
		{model.Sequential, noFence, []protocol.Memory{}},
	} {
		assert.Equal(t, o.fail, modelsThatFail(func(p *Program) {
			var seen uint64
			side := func(own, other Variable) func() {
				return func() {
					p.Store(own, 1, o.store)
					fence(p, o.fence)
					found := p.Load(other, model.Acquire)
					seen += found
				}
			}
			p.Together(side(X, Y), side(Y, X))
			p.Assert(seen != 0)
		}), o)
	}
}

func TestStorePassesAStoreOnlyUnderPSOAndWithoutARelease(t *testing.T) {
	for _, o := range []orders{
		{model.Relaxed, noFence, []protocol.Memory{pso}},
		{model.Relaxed, model.Acquire, []protocol.Memory{pso}},
		{model.Relaxed, model.Release, []protocol.Memory{}},
		{model.Release, noFence, []protocol.Memory{}},
	} {
		assert.Equal(t, o.fail, modelsThatFail(func(p *Program) {
			p.Together(func() {
				p.Store(X, 1, model.Relaxed)
				fence(p, o.fence)
				p.Store(Y, 1, o.store)
			}, func() {
				p.Assert(p.Load(Y, model.Acquire) <= p.Load(X, model.Relaxed))
			})
		}), o)
	}
}

func TestThreadSeesItsOwnStoresAndKeepsTheirOrderAtOneAddress(t *testing.T) {
	assert.Empty(t, modelsThatFail(func(p *Program) {
		p.Together(func() {
			p.Store(X, 1, model.Relaxed)
			p.Store(X, 2, model.Relaxed)
			p.Assert(p.Load(X, model.Relaxed) == 2)
		}, func() {
			first := p.Load(X, model.Relaxed)
			p.Assert(first <= p.Load(X, model.Relaxed))
		})
		p.Assert(p.Load(X, Plain) == 2)
	}))
}
