package explore

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/internal/check/protocol"
)

// guardedModel returns a random program in which each lock and each ordering may matter.
func guardedModel(seed int) *smallProgram {
	g := generator{Rand: rand.New(rand.NewPCG(uint64(seed), 1))}
	m := &smallProgram{memory: protocol.Memory(g.IntN(3)), onStack: g.IntN(2) == 0, section: g.IntN(4) == 0}
	load := func(offset int) op { return op{kind: opLoad, offset: offset, size: 1} }
	store := func(kind opKind, offset int) op { return op{kind: kind, offset: offset, size: 1, value: 1 + g.IntN(2)} }
	for thread := range 2 {
		own, other := thread, 1-thread
		m.threads[thread] = [][]op{
			{store(opStore, own), {kind: opFence}, load(other)},
			{store(opRelease, own), {kind: opFence}, load(other)},
			{{kind: opLock}, store(opStore, own), store(opStore, other), load(own), {kind: opUnlock}},
			{{kind: opLock}, load(0), {kind: opAdd, size: 1, value: 1}, {kind: opUnlock}},
			[][]op{{store(opStore, 0), store(opRelease, 1)}, {load(1), load(0)}}[thread],
			[][]op{{store(opStore, 0), {kind: opWeakFence}, store(opStore, 1)}, {load(1), load(0)}}[thread],
		}[seed%6]
	}
	m.threads[2] = []op{g.simple(opKind(g.IntN(int(opFence))))}[:g.IntN(2)]
	return m
}

// mutants returns the program with one lock deleted, or one ordering made weaker, in every way.
func (m *smallProgram) mutants() (all []*smallProgram) {
	weaker := map[opKind]opKind{opFence: opWeakFence, opWeakFence: opYield, opRelease: opStore, opLock: opYield}
	for thread, ops := range m.threads {
		for i, o := range ops {
			kind, has := weaker[o.kind]
			if !has {
				continue
			}
			mutant, changed := *m, slices.Clone(ops)
			if changed[i].kind = kind; o.kind == opLock {
				changed[len(ops)-1].kind = opYield
			}
			mutant.threads[thread] = changed
			all = append(all, &mutant)
		}
	}
	return all
}

func TestNoWrongMutantIsProved(t *testing.T) {
	t.Parallel()
	var models []*smallProgram
	allowed := map[*smallProgram][]string{}
	for seed := range *randomPrograms / 8 {
		original := guardedModel(seed)
		outcomes, _ := original.outcomes()
		for _, m := range append(original.mutants(), original) {
			models, allowed[m] = append(models, m), outcomes
		}
	}
	wrongOnes := 0
	for i, target := range buildModels(t, models) {
		m := models[i]
		options := Options{Exhaustive: true, Memory: m.memory}
		for _, output := range allowed[m] {
			options.Wanted.Accepted = append(options.Wanted.Accepted, Want(OutputOf([]byte(output))).Accepted...)
		}
		outcomes, _ := m.outcomes()
		wrong := slices.ContainsFunc(outcomes, func(output string) bool { return !slices.Contains(allowed[m], output) })
		result, err := Search(t.Context(), target, options)
		require.NoError(t, err)
		assert.Equal(t, []bool{wrong, !wrong}, []bool{result.Failure != nil, result.Proved}, "%+v\n%s", m, m.source("p"))
		if wrong {
			wrongOnes++
		}
	}
	t.Log(wrongOnes, "of", len(models), "are wrong")
	assert.Greater(t, wrongOnes, len(models)/5)
}

func TestJudgingARandomLockHidesNoBug(t *testing.T) {
	t.Parallel()
	plain := build(t, "internal", "check", "testdata", "explore", "locks.c")
	judged, g, bugs := withSection(t, plain), rand.New(rand.NewPCG(1, 2)), 0
	count := *randomPrograms / 8
	for range count {
		plain.Arguments = []string{[]string{"exchange", "ticket", "peterson", "condition"}[g.IntN(4)]}
		for range 3 { // how strong the loads, the stores and the fence are
			plain.Arguments = append(plain.Arguments, fmt.Sprint(min(g.IntN(4), 2)))
		}
		judged.Arguments = plain.Arguments
		options := Options{Exhaustive: true, Schedules: 1000, Memory: protocol.Memory(g.IntN(3)), Races: g.IntN(2) == 0}
		var result Result
		agree := false
		for ; !agree && options.Schedules <= 10_000; options.Schedules *= 10 { // one may need more runs than the other
			var err error
			result, err = Search(t.Context(), plain, options)
			require.NoError(t, err)
			j, err := Judge(t.Context(), judged, options)
			require.NoError(t, err)
			agree = (result.Failure != nil) == (j.AnyFails() || j.Other != nil)
		}
		assert.True(t, agree, "%v %+v", plain.Arguments, options)
		if result.Failure != nil {
			bugs++
		}
	}
	assert.InDelta(t, count/2, bugs, float64(count)*0.4)
}
