package explore

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/ctests/harness"
	"github.com/goposix/goposix/internal/check/schedule"
)

var randomPrograms = flag.Int("programs", 200, "how many random programs to prove")

const programsPerFile = 100

type generator struct {
	*rand.Rand
	palette []opKind
}

func (g generator) simple(kind opKind) op {
	size := 1 << g.IntN(4)
	o := op{kind: kind, size: size, offset: g.IntN(min(memorySize/size, 2+g.IntN(4))) * size, value: g.IntN(3)}
	if kind == opCopy {
		o.value = g.IntN(memorySize - size + 1)
	}
	return o
}

// piece returns operations that belong together.
func (g generator) piece(depth int) []op {
	kind := g.palette[g.IntN(len(g.palette))]
	inner := func() []op {
		if depth > 0 {
			return []op{g.simple(opKind(g.IntN(int(opFence))))}
		}
		return g.piece(depth + 1)
	}
	switch lock := g.IntN(2); kind {
	case opLock, opTryLock:
		body := inner()
		return slices.Concat([]op{{kind: kind, offset: lock, skip: len(body) + 1}}, body, []op{{kind: opUnlock, offset: lock}})
	case opReadLock, opWriteLock:
		return []op{{kind: kind}, g.simple(opKind(g.IntN(int(opFence)))), {kind: opRWUnlock}}
	case opSkipIfOdd:
		return []op{{kind: kind}, g.simple(opKind(g.IntN(int(opFence))))}
	case opWaitIfZero, opWaitWhileZero:
		return []op{{kind: opLock}, {kind: kind, offset: memorySize - 1}, g.simple(opLoad), {kind: opUnlock}}
	case opSignal, opBroadcast:
		return []op{{kind: opLock}, {kind: opStore, offset: memorySize - 1, size: 1, value: 1}, {kind: opUnlock}, {kind: kind}}
	}
	return []op{g.simple(kind)}
}

// Each program draws on a few kinds of operation, so that they meet.
var palettes = [][]opKind{
	{opLoad, opStore}, {opLoad, opStore, opStoreSeen, opFence, opSkipIfOdd}, {opAdd, opSwapIfZero, opLoad}, {opLock, opStore},
	{opLock, opTryLock, opLoad}, {opSpin, opStore, opAdd, opAdd}, {opYield, opSleep, opLoad, opStore},
	{opFill, opCopy, opLength, opLoad}, {opPrint, opStore, opSkipIfOdd, opLoad}, {opAllocate, opAdd}, {opPost, opPost, opTake, opAdd},
	{opPost, opTake, opTryTake, opValue}, {opReadLock, opWriteLock}, {opWaitIfZero, opWaitWhileZero, opSignal, opBroadcast, opBroadcast},
}

const palettesWithBuffers = 7

func randomModel(seed int) *model {
	g := generator{Rand: rand.New(rand.NewPCG(uint64(seed), 0))}
	m, choices := &model{units: g.IntN(3), memory: schedule.Sequential}, len(palettes)
	switch g.IntN(8) {
	case 0, 1:
		m.memory, choices = schedule.Memory(g.IntN(2)), palettesWithBuffers
	case 2:
		m.leaves, g.palette = true, []opKind{opPrint, opPrint}
	}
	for range 1 + g.IntN(2) {
		g.palette = slices.Concat(g.palette, palettes[g.IntN(choices)])
	}
	for range 4 + g.IntN(3) {
		thread := g.IntN(modelThreads)
		m.threads[thread] = append(m.threads[thread], g.piece(0)...)
	}
	return m
}

func (m *model) source(name string) (text string) {
	for i, ops := range m.threads {
		text += fmt.Sprintf("THREAD(%s_%d,", name, i)
		for _, o := range ops {
			if statement := o.statement(); o.kind == opSkipIfOdd || strings.Count(statement, "{") != strings.Count(statement, "}") {
				text += " " + statement
			} else {
				text += " { " + statement + " }"
			}
		}
		text += ")\n"
	}
	return text + fmt.Sprintf("PROGRAM(%s, %d, %d)\n", name, m.units, asNumber(m.leaves))
}

// cover runs one of the two searches by itself. It returns nil if that one does not suit the program.
func cover(t *testing.T, r *runner, m *model, how guidance) *search {
	s := &search{Options: Options{Memory: m.memory, Exhaustive: true}, ctx: t.Context(), runners: []*runner{r}}
	if more, err := s.begin(); !more {
		require.NoError(t, err)
		return s
	}
	s.result.Outputs = Tally{}
	p := &prover{search: s, guide: &r.shared.guide}
	complete, err := true, error(nil)
	if how == byTraces {
		complete, err = p.coverTraces()
	} else {
		err = p.coverStates()
	}
	if s.failure == nil {
		require.NoError(t, err)
	}
	if !complete && s.failure == nil {
		return nil
	}
	return s
}

func TestProofsFindEveryOutcomeOfRandomPrograms(t *testing.T) {
	for first := 0; first < *randomPrograms; first += programsPerFile {
		t.Run(fmt.Sprint(first), func(t *testing.T) {
			t.Parallel()
			source := fmt.Sprintf("#include %q\n", harness.Path(t, "internal", "check", "testdata", "random.h"))
			for seed := first; seed < first+programsPerFile; seed++ {
				source += randomModel(seed).source(fmt.Sprint("p", seed))
			}
			path := filepath.Join(t.TempDir(), "random.c")
			require.NoError(t, os.WriteFile(path, []byte(source), 0o600))
			target, proofs := buildFile(t, path), map[guidance]int{}
			for seed := first; seed < first+programsPerFile; seed++ {
				target.Arguments = []string{fmt.Sprint("p", seed)}
				compareWithModel(t, target, randomModel(seed), proofs)
			}
			t.Log("proofs by traces and by states:", proofs[byTraces], proofs[byStates])
			assert.Greater(t, min(proofs[byTraces], proofs[byStates]), programsPerFile/4)
		})
	}
}

func compareWithModel(t *testing.T, target Target, m *model, proofs map[guidance]int) {
	r, err := startRunner(t.Context(), target, true)
	require.NoError(t, err)
	defer r.close()
	want, hangs := m.outcomes()
	for _, how := range []guidance{byTraces, byStates} {
		s := cover(t, r, m, how)
		if s == nil {
			continue
		}
		about := fmt.Sprintf("search %d, memory %d\n%s", how, m.memory, m.source(target.Arguments[0]))
		if s.failure != nil {
			// A thread that main leaves behind may be in a cycle, which the model does not look for.
			assert.True(t, hangs || s.failure.Notes&OthersGoOn != 0, "%s: %s\n%s", s.failure.Ending, s.failure.Message, about)
			continue
		}
		var got []string
		for _, output := range s.result.Outputs.Sorted() {
			got = append(got, output.Text)
		}
		slices.Sort(got)
		proofs[how]++
		assert.Empty(t, s.result.Unprovable, about)
		assert.False(t, hangs, about)
		assert.Equal(t, want, got, about)
	}
}

func TestOneScheduleForEachTrace(t *testing.T) {
	t.Parallel()
	target := build(t, "internal", "check", "testdata", "traces.c")
	for shape, traces := range map[string][]int{
		"locked": {2, 6, 24, 120}, "add": {2, 6, 24, 120}, "readers": {4, 8, 16, 32}, "twice": {4, 36, 576}, "load-store": {4, 36, 576},
	} {
		for i, count := range traces {
			target.Arguments = []string{shape, fmt.Sprint(i + 2)}
			result, err := Search(t.Context(), target, Options{Exhaustive: true, Races: true, Memory: schedule.Sequential})
			require.NoError(t, err)
			assert.True(t, result.Proved, result.Unprovable)
			assert.GreaterOrEqual(t, result.Schedules, count, target.Arguments)
			assert.LessOrEqual(t, result.Schedules, 2*count, target.Arguments)
			t.Log(target.Arguments, count, result.Schedules)
		}
	}
}
