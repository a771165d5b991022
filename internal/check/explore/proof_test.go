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
	"github.com/goposix/goposix/internal/check/protocol"
)

var randomPrograms = flag.Int("programs", 100, "how many random programs to prove")

const (
	programsPerFile = 100
	mostRuns        = 20_000 // a few programs in a thousand would take minutes
)

type generator struct {
	*rand.Rand
	palette            []opKind
	forks, socketCalls *int
	thread             int
}

func (g generator) simple(kind opKind) op {
	size := 1 << g.IntN(4)
	if fixed, has := map[opKind]int{opWeakFence: 0, opValueToMemory: 4, opFormat: 2, opChildReads: 1}[kind]; has {
		return op{kind: kind, size: fixed, offset: fixed * g.IntN(2), value: g.IntN(3)}
	}
	o := op{kind: kind, size: size, offset: g.IntN(min(memorySize/size, 2+g.IntN(4))) * size, value: g.IntN(3)}
	if kind == opCopy {
		o.value = g.IntN(memorySize - size + 1)
	}
	return o
}

// piece returns operations that belong together.
func (g generator) piece(depth int) []op {
	kind := g.palette[g.IntN(len(g.palette))]
	if kind == opChildReads || kind == opChildTries {
		if *g.forks++; *g.forks > 1 { // each one multiplies the states
			kind = opLoad
		}
	}
	if kind == opConnect || kind == opAccept {
		if *g.socketCalls++; *g.socketCalls > 3 { // as does each of these
			kind = opLoad
		}
	}
	if kind == opBlock && g.thread != 0 {
		kind = opKill
	}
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
	case opGuarded:
		return []op{{kind: opTake}, {kind: opLoad, size: 1}, {kind: opStoreSeen, size: 1}, {kind: opStore, size: 1, offset: 1, value: 1 + lock}, {kind: opPost}}
	case opChangeSet:
		return []op{{kind: kind, value: g.IntN(len(setChanges)), offset: g.IntN(3) / 2}}
	case opConnect:
		return []op{{kind: kind, offset: *g.socketCalls - 1, value: *g.socketCalls}}
	case opBlock:
		return []op{{kind: opBlock}, g.simple([]opKind{opLoad, opLoad, opSuspend}[g.IntN(3)]), {kind: opUnblock}}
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
	{opLoad, opStore, opRelease, opWeakFence},
	{opChildReads, opChildTries, opLock, opStore}, {opPost, opValueToMemory, opFormat, opLoad},
	{opFill, opCopy, opLength, opLoad}, {opPrint, opStore, opSkipIfOdd, opLoad}, {opAllocate, opAdd}, {opPost, opPost, opTake, opAdd},
	{opPost, opTake, opTryTake, opValue}, {opReadLock, opWriteLock}, {opWaitIfZero, opWaitWhileZero, opSignal, opBroadcast, opBroadcast},
	{opGuarded, opGuarded, opPost}, {opChangeSet, opChangeSet, opAdd}, {opChangeSet}, {opConnect, opConnect, opAccept, opStore},
}

const palettesWithBuffers = 8

func randomModel(seed int) *smallProgram {
	g := generator{Rand: rand.New(rand.NewPCG(uint64(seed), 0)), forks: new(int), socketCalls: new(int)}
	m, choices := &smallProgram{units: g.IntN(3), memory: protocol.Sequential}, len(palettes)
	m.onStack, m.section = g.IntN(3) == 0, g.IntN(5) == 0
	switch g.IntN(9) {
	case 0, 1, 3:
		m.memory, choices = protocol.Memory(g.IntN(2)), palettesWithBuffers
	case 2:
		m.leaves, g.palette = true, []opKind{opPrint, opPrint}
	case 8:
		m.section, choices, g.palette = false, 0, []opKind{opKill, opKill, opBlock, opLoad, opLoad, opStore, opAdd}
	}
	for range min(1+g.IntN(2), choices) {
		g.palette = slices.Concat(g.palette, palettes[g.IntN(choices)])
	}
	for range 4 + g.IntN(3) {
		g.thread = g.IntN(modelThreads)
		m.threads[g.thread] = append(m.threads[g.thread], g.piece(0)...)
	}
	// A loop on a thread's own variable is never called a livelock, so its runs would only be cut off.
	m.onStack = m.onStack && !slices.ContainsFunc(m.threads[0], func(o op) bool { return o.kind == opSpin })
	return m
}

func (m *smallProgram) source(name string) (text string) {
	for i, ops := range m.threads {
		text += fmt.Sprintf("static void *%s_%d(void *argument) {\n  char *memory = argument;\n  uint32_t seen = 0;\n ", name, i)
		for _, o := range ops {
			if statement := o.statement(); o.kind == opSkipIfOdd || strings.Count(statement, "{") != strings.Count(statement, "}") {
				text += " " + statement
			} else {
				text += " { " + statement + " }"
			}
		}
		text += "\n  return (void *)(uintptr_t)seen;\n}\n"
	}
	return text + fmt.Sprintf("LISTED Program %[1]s = {%[1]q, {%[1]s_0, %[1]s_1, %[1]s_2}, %d, %t, %t, %t, %t};\n",
		name, m.units, m.leaves, m.onStack, strings.Contains(text, "call_listener") || strings.Contains(text, "answer"),
		strings.Contains(text, "pthread_kill"))
}

// buildModels compiles them all into one program, and returns a target for each.
func buildModels(t *testing.T, models []*smallProgram) (targets []Target) {
	source := fmt.Sprintf("#include %q\n", harness.Path(t, "internal", "check", "testdata", "random.h"))
	for i, m := range models {
		source += m.source(fmt.Sprint("p", i))
	}
	path := filepath.Join(t.TempDir(), "random.c")
	require.NoError(t, os.WriteFile(path, []byte(source), 0o600))
	built := buildFile(t, path)
	for i, m := range models {
		target := built
		if m.section {
			target = withSection(t, target)
		}
		target.Arguments, target.Forks = []string{fmt.Sprint("p", i)}, strings.Contains(m.source(""), "fork()")
		targets = append(targets, target)
	}
	return targets
}

// cover runs one of the two searches by itself. It returns nil if that one does not suit the program, or takes too long.
func cover(t *testing.T, r *runner, m *smallProgram, how protocol.Chooser) *search {
	s := &search{Options: Options{Memory: m.memory, Exhaustive: true}, ctx: t.Context(), runners: []*runner{r}}
	if more, err := s.begin(); !more {
		require.NoError(t, err)
		return s
	}
	s.result.Outputs = Tally{}
	p := &prover{search: s, withOutput: strings.Contains(m.source(""), "putchar")}
	goOn := newStateSearch(p).goOn
	if how == protocol.ByTraces {
		goOn = newTraceSearch(p).goOn
	}
	complete, err := goOn(mostRuns)
	if s.failure == nil {
		s.failure = s.awaiting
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
			var models []*smallProgram
			for seed := range programsPerFile {
				models = append(models, randomModel(first+seed))
			}
			proofs := map[protocol.Chooser]int{}
			for i, target := range buildModels(t, models) {
				compareWithModel(t, target, models[i], proofs)
			}
			t.Log("proofs by traces and by states:", proofs[protocol.ByTraces], proofs[protocol.ByStates])
			assert.Greater(t, min(proofs[protocol.ByTraces], proofs[protocol.ByStates]), programsPerFile/4)
		})
	}
}

func compareWithModel(t *testing.T, target Target, m *smallProgram, proofs map[protocol.Chooser]int) {
	r, err := startRunner(t.Context(), target, true)
	require.NoError(t, err)
	defer r.close()
	want, hangs := m.outcomes()
	for _, how := range []protocol.Chooser{protocol.ByTraces, protocol.ByStates} {
		s := cover(t, r, m, how)
		if s == nil {
			continue
		}
		about := fmt.Sprintf("search %d, memory %d, section %t\n%s", how, m.memory, m.section, m.source(target.Arguments[0]))
		if s.failure != nil {
			// A thread that main leaves behind may be in a cycle, which the model does not look for.
			assert.True(t, hangs || s.failure.Notes&protocol.OthersGoOn != 0, "%s: %s\n%s", s.failure.Ending, s.failure.Message, about)
			continue
		}
		if hangs && s.result.Unprovable == doesNotEnd { // a pause that no handler can end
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
			result, err := Search(t.Context(), target, Options{Exhaustive: true, Races: true, Memory: protocol.Sequential})
			require.NoError(t, err)
			assert.True(t, result.Proved, result.Unprovable)
			assert.GreaterOrEqual(t, result.Schedules, count, target.Arguments)
			assert.LessOrEqual(t, result.Schedules, 2*count, target.Arguments)
			t.Log(target.Arguments, count, result.Schedules)
		}
	}
}
