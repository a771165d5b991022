package judge_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	. "github.com/goposix/goposix/internal/check/enginetest" //nolint:revive // the programs read better so
	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

var withoutRaces = Rules(protocol.Sequential, false)

func TestOnlyOppositeOrdersOfLocksDeadlock(t *testing.T) {
	endings := func(first, second Variable) []protocol.Ending {
		return Endings(withoutRaces, func(p *Program) {
			p.Together(
				func() { p.Lock(A); p.Lock(B); p.Unlock(B); p.Unlock(A) },
				func() { p.Lock(first); p.Lock(second); p.Unlock(second); p.Unlock(first) })
		})
	}
	assert.Equal(t, []protocol.Ending{protocol.Exited}, endings(A, B))
	assert.Equal(t, []protocol.Ending{protocol.Exited, protocol.Deadlock}, endings(B, A))
}

func TestMisuseOfAMutexIsNamed(t *testing.T) {
	for message, main := range map[string]Main{
		"unlocked while it is not locked": func(p *Program) { p.Unlock(A) },
		"destroyed while":                 func(p *Program) { p.Lock(A); p.Destroy(A) },
	} {
		result := Follow(withoutRaces, nil, main)
		assert.Equal(t, protocol.Misuse, result.Ending, message)
		assert.Contains(t, result.Message, message)
	}
}

func TestLoopIsALivelockOnlyIfNothingCanEndIt(t *testing.T) {
	for value, want := range []protocol.Ending{protocol.Livelock, protocol.Exited} {
		assert.Equal(t, want, Follow(withoutRaces, nil, func(p *Program) {
			p.Together(func() {
				for p.Load(X, model.Acquire) == 0 {
					p.Branch()
				}
			}, func() { p.Store(X, uint64(value), model.Release) })
		}).Ending)
	}
}
