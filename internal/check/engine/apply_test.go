package engine_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	. "github.com/goposix/goposix/internal/check/enginetest" //nolint:revive // the programs read better so
	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

func TestLockKeepsUpdatesFromBeingLost(t *testing.T) {
	endings := func(races bool, locks ...Variable) []protocol.Ending {
		return Endings(Rules(protocol.Sequential, races), func(p *Program) {
			add := func(lock Variable) func() {
				return func() {
					p.Lock(lock)
					p.Store(X, p.Load(X, Plain)+1, Plain)
					p.Unlock(lock)
				}
			}
			p.Together(add(locks[0]), add(locks[1]))
			p.Assert(p.Load(X, Plain) == 2)
		})
	}
	assert.Equal(t, []protocol.Ending{protocol.Exited}, endings(true, A, A))
	assert.Equal(t, []protocol.Ending{protocol.Race}, endings(true, A, B))
	assert.Equal(t, []protocol.Ending{protocol.Exited, protocol.Assertion}, endings(false, A, B))
}

// Saved schedules count on it.
func TestUsualOrderRunsEachThreadUntilItBlocks(t *testing.T) {
	order := ""
	result := Follow(Rules(protocol.PartialStoreOrder, true), nil, func(p *Program) {
		take := func(name string) func() {
			return func() {
				for range 2 {
					p.Add(X, 1, model.Sequential)
					order += name
				}
			}
		}
		p.Together(take("a"), take("b"), take("c"))
	})
	assert.Equal(t, "aabbcc", order)
	assert.Equal(t, protocol.Exited, result.Ending)
}

func TestWeakOrdersAreNotedOnlyBesideOtherThreads(t *testing.T) {
	notes := func(main Main) protocol.Notes {
		return Follow(Rules(protocol.TotalStoreOrder, true), nil, main).Notes & protocol.WeakAtomics
	}
	assert.Zero(t, notes(func(p *Program) { p.Load(X, model.Relaxed) }))
	assert.Zero(t, notes(func(p *Program) { p.Together(func() { p.Load(X, model.Sequential) }) }))
	assert.NotZero(t, notes(func(p *Program) { p.Together(func() { p.Load(X, model.Acquire) }) }))
}
