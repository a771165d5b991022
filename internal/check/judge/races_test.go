package judge_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	. "github.com/goposix/goposix/internal/check/enginetest" //nolint:revive // the programs read better so
	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

func races(main Main) bool {
	return slices.Contains(Endings(Rules(protocol.Sequential, true), main), protocol.Race)
}

func TestRaceNeedsAWriteAndAPlainAccessToOneByte(t *testing.T) {
	type access func(*Program)
	read := func(p *Program) { p.Load(X, Plain) }
	write := func(p *Program) { p.Store(X, 1, Plain) }
	update := func(p *Program) { p.Add(X, 1, model.Relaxed) }
	locked := func(p *Program) { p.Lock(A); write(p); p.Unlock(A) }
	bytes := func(start Variable, size uintptr) access { return func(p *Program) { p.Overwrite(start, size) } }
	for name, c := range map[string]struct {
		a, b  access
		races bool
	}{
		"reads":             {read, read, false},
		"read and write":    {read, write, true},
		"atomics":           {update, update, false},
		"atomic and plain":  {update, read, true},
		"one lock":          {locked, locked, false},
		"lock on one side":  {locked, read, true},
		"neighbours":        {bytes(X, 3), bytes(X+3, 9), false},
		"one byte shared":   {bytes(X, 4), bytes(X+3, 9), true},
		"within whole page": {bytes(Pages-1, 8193), bytes(Pages+5000, 1), true},
		"past whole pages":  {bytes(Pages, 8192), bytes(Pages+8192, 1), false},
	} {
		assert.Equal(t, c.races, races(func(p *Program) { p.Together(func() { c.a(p) }, func() { c.b(p) }) }), name)
	}
}

// receive reads X once Y has a value.
func receive(p *Program, value uint64, load, fence model.Order) func() {
	return func() {
		if p.Load(Y, load) == value {
			p.Fence(fence)
			p.Load(X, Plain)
		}
	}
}

func TestMessageNeedsBothAReleaseAndAnAcquire(t *testing.T) {
	const relaxed = model.Relaxed
	for _, c := range []struct {
		before, store, load, after model.Order
		races                      bool
	}{
		{relaxed, model.Release, model.Acquire, relaxed, false},
		{model.Release, relaxed, relaxed, model.Acquire, false},
		{relaxed, model.Release, relaxed, relaxed, true},
		{relaxed, relaxed, model.Acquire, relaxed, true},
		{model.Acquire, relaxed, relaxed, model.Release, true},
	} {
		assert.Equal(t, c.races, races(func(p *Program) {
			p.Together(func() {
				p.Store(X, 1, Plain)
				p.Fence(c.before)
				p.Store(Y, 1, c.store)
			}, receive(p, 1, c.load, c.after))
		}), c)
	}
}

func TestAnotherThreadsStoreEndsAReleaseSequenceButItsUpdateDoesNot(t *testing.T) {
	for _, stores := range []bool{true, false} {
		assert.Equal(t, stores, races(func(p *Program) {
			p.Together(func() {
				p.Store(X, 1, Plain)
				p.Store(Y, 1, model.Release)
			}, func() {
				switch {
				case p.Load(Y, model.Relaxed) != 1:
				case stores:
					p.Store(Y, 2, model.Relaxed)
				default:
					p.Add(Y, 1, model.Relaxed)
				}
			}, receive(p, 2, model.Acquire, model.Relaxed))
		}))
	}
}
