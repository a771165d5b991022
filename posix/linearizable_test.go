package posix_test

import (
	"context"
	"flag"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/posix"
)

var seeds = flag.Uint64("seeds", 20, "how many random histories to check for each object")

// Every object is modelled as a pool of units. A reader takes one and a writer all.
type subject struct {
	units   int
	amounts []int
	try     func(n int) bool
	take    func(ctx context.Context, n int) error
	give    func(n int)
	// A try may fail beside free units, because they are reserved for a waiter.
	defers bool
}

type operation struct {
	change int  // to the pool, if it succeeds
	exact  bool // it fails only if the pool is too small
}

func poolModel(units int) porcupine.Model {
	return porcupine.Model{
		Init: func() any { return units },
		Step: func(state, input, succeeded any) (bool, any) {
			op := input.(operation)
			after := state.(int) + op.change
			if succeeded.(bool) {
				return after >= 0 && after <= units, after
			}
			return after < 0 || !op.exact, state
		},
	}
}

const clients = 4

func rwlockSubject(policy posix.Policy) subject {
	l := posix.NewRWLock(policy)
	return subject{
		units: clients, amounts: []int{1, clients}, defers: true,
		try: func(n int) bool { return n == 1 && l.TryRLock() || n > 1 && l.TryLock() },
		take: func(ctx context.Context, n int) error {
			if n == 1 {
				return l.RLockContext(ctx)
			}
			return l.LockContext(ctx)
		},
		give: func(n int) {
			if n == 1 {
				l.RUnlock()
			} else {
				l.Unlock()
			}
		},
	}
}

func unitSubject(units int, try func() bool, take func(context.Context) error, give func()) subject {
	return subject{
		units: units, amounts: []int{1},
		try:  func(int) bool { return try() },
		take: func(ctx context.Context, _ int) error { return take(ctx) },
		give: func(int) { give() },
	}
}

func generalSubject(order posix.Order) subject {
	s := posix.NewBoundedSemaphore(4, 4, order)
	return subject{4, []int{1, 2, 3}, s.TryTake, s.TakeContext, func(n int) { _ = s.Give(n) }, order == posix.ArrivalOrder}
}

var subjects = map[string]func(*testing.T) subject{
	"Mutex": func(*testing.T) subject {
		var m posix.Mutex
		s := unitSubject(1, m.TryLock, m.LockContext, m.Unlock)
		s.defers = true
		return s
	},
	"Semaphore": func(*testing.T) subject {
		s := posix.NewSemaphore(2)
		return unitSubject(2, s.TryWait, s.WaitContext, s.Post)
	},
	"ArrivalOrder":  func(*testing.T) subject { return generalSubject(posix.ArrivalOrder) },
	"Throughput":    func(*testing.T) subject { return generalSubject(posix.Throughput) },
	"PreferReaders": func(*testing.T) subject { return rwlockSubject(posix.PreferReaders) },
	"PreferWriters": func(*testing.T) subject { return rwlockSubject(posix.PreferWriters) },
	"PhaseFair":     func(*testing.T) subject { return rwlockSubject(posix.PhaseFair) },
}

// attempt takes n units by a random form of the call, which may time out or be cancelled.
func (s subject) attempt(form int, patience time.Duration, n int) bool {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	switch form {
	case 0:
		return s.try(n)
	case 1:
		ctx, cancel = context.WithTimeout(ctx, patience)
		defer cancel()
	case 2:
		go cancel()
	default:
		ctx = context.Background()
	}
	return s.take(ctx, n) == nil
}

func (s subject) history(seed uint64) []porcupine.Operation {
	var clock atomic.Int64
	var histories [clients][]porcupine.Operation
	record := func(client int, op operation, call func() bool) bool {
		start := clock.Add(1)
		succeeded := call()
		histories[client] = append(histories[client],
			porcupine.Operation{ClientId: client, Input: op, Output: succeeded, Call: start, Return: clock.Add(1)})
		return succeeded
	}
	inParallel(clients, func(client int) {
		random := rand.New(rand.NewPCG(seed, uint64(client)))
		for range 100 {
			form, n, yields := random.IntN(4), s.amounts[random.IntN(len(s.amounts))], random.IntN(4)
			patience := time.Duration(random.IntN(20000))
			if record(client, operation{-n, form == 0 && !s.defers}, func() bool { return s.attempt(form, patience, n) }) {
				for range yields {
					runtime.Gosched()
				}
				record(client, operation{change: n}, func() bool { s.give(n); return true })
			}
		}
	})
	// With nobody else about, every unit must be there, and no more.
	largest := slices.Max(s.amounts)
	for range s.units + 1 {
		record(0, operation{-largest, true}, func() bool { return s.try(largest) })
	}
	for range s.units + 1 {
		record(0, operation{-1, true}, func() bool { return s.try(1) })
	}
	return slices.Concat(histories[:]...)
}

func TestHistoriesAreLinearizable(t *testing.T) {
	for name, build := range subjects {
		t.Run(name, func(t *testing.T) {
			watch(t)
			for seed := range *seeds {
				s := build(t)
				require.True(t, porcupine.CheckOperations(poolModel(s.units), s.history(seed)), "seed %d", seed)
				if name == "robust mutex" {
					s.give(1) // before its memory goes
				}
			}
		})
	}
}

func TestCheckerRejectsLockThatDoesNotExclude(t *testing.T) {
	s := posix.NewSemaphore(2)
	wrong := unitSubject(1, s.TryWait, s.WaitContext, s.Post)
	require.False(t, porcupine.CheckOperations(poolModel(1), wrong.history(0)))
}
