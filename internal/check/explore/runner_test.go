package explore

import (
	"bytes"
	"debug/elf"
	"path/filepath"
	"slices"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/ctests/harness"
	"github.com/goposix/goposix/internal/check/protocol"
	"github.com/goposix/goposix/internal/check/schedule"
)

var testRules = schedule.Complete(protocol.Rules{Races: true, StepLimit: fewestSteps}, 0, false)

func build(t testing.TB, elements ...string) Target {
	return buildFile(t, harness.Path(t, elements...))
}

func buildFile(t testing.TB, source string, flags ...string) Target {
	runtime := harness.Built(t, "lib", "goposix")
	object, program := filepath.Join(t.TempDir(), "program.o"), filepath.Join(t.TempDir(), "program")
	harness.Command{Args: append([]string{
		"cc", "-g", "-fsanitize=thread", "-fsanitize-coverage=trace-pc", "-fno-pie", "-U_FORTIFY_SOURCE",
		"-include", filepath.Join(runtime, "check-prelude.h"), "-c", source, "-o", object,
	}, flags...)}.Succeed(t)
	harness.Command{Args: []string{
		"cc", "-no-pie", object, "-o", program, "-L" + runtime, "-lgoposix-check", "-lm", "-Wl,-z,now,-rpath," + runtime,
	}}.Succeed(t)
	return Target{Executable: program}
}

func symbolOf(t *testing.T, target Target, name string) elf.Symbol {
	file, err := elf.Open(target.Executable)
	require.NoError(t, err)
	defer file.Close() //nolint:errcheck // it was only read
	symbols, err := file.Symbols()
	require.NoError(t, err)
	i := slices.IndexFunc(symbols, func(s elf.Symbol) bool { return s.Name == name })
	require.GreaterOrEqual(t, i, 0, name)
	return symbols[i]
}

// withSection is --entry=enter --exit=leave.
func withSection(t *testing.T, target Target) Target {
	function := func(name string) []protocol.Function {
		s := symbolOf(t, target, name)
		return []protocol.Function{{Start: uint32(s.Value), End: uint32(s.Value + s.Size)}}
	}
	target.Entries, target.Exits = function("enter"), function("leave")
	return target
}

func start(t *testing.T, target Target, reuse bool) *runner {
	r, err := startRunner(t.Context(), target, reuse)
	require.NoError(t, err)
	t.Cleanup(r.close)
	return r
}

func TestResetLeavesNothingBehind(t *testing.T) {
	t.Parallel()
	target := build(t, "internal", "check", "testdata", "fresh.c")
	target.Arguments = []string{"memory"}
	want, err := start(t, target, false).follow(testRules, nil)
	require.NoError(t, err)
	require.Equal(t, protocol.Exited, want.Ending, want.Message)
	r, processes := start(t, target, true), map[uint32]bool{}
	for range 10 {
		run, err := r.follow(testRules, nil)
		require.NoError(t, err)
		assert.Equal(t, want.Status, run.Status)
		processes[r.shared.Outcome.KernelProcess] = true
	}
	assert.Len(t, processes, 2, "the first run shows how many threads to prepare")
}

func TestDecisionsRepeatARunInAnotherProcess(t *testing.T) {
	t.Parallel()
	target := build(t, "internal", "check", "testdata", "ordered.c")
	explorer, follower := start(t, target, true), start(t, target, false)
	lengths := map[uint32]bool{}
	for seed := range uint64(100) {
		run, err := explorer.explore(testRules, draw{seed: seed, expectedSteps: 200})
		require.NoError(t, err)
		follow(&follower.shared.Plan, testRules, run.Decisions)
		follower.shared.Plan.Trace = seed%2 == 1
		again, err := follower.run()
		require.NoError(t, err)
		again.work, again.CPU, again.Stdout = run.work, run.CPU, run.Stdout
		require.Equal(t, run, again)
		lengths[run.Steps] = true
	}
	assert.Greater(t, len(lengths), 5)
}

func runOf(t *testing.T, target Target, argument string) (*runner, *Run) {
	target.Arguments = []string{argument}
	r := start(t, target, true)
	run, err := r.follow(testRules, nil)
	require.NoError(t, err)
	return r, run
}

func TestRunTellsWhatItDid(t *testing.T) {
	t.Parallel()
	target := build(t, "internal", "check", "testdata", "telling.c")
	t.Run("output", func(t *testing.T) {
		want := OutputOf([]byte("write\nreopened\nprintf\n"))
		r, run := runOf(t, target, "prints")
		for range 3 {
			assert.Equal(t, want, run.Stdout)
			assert.Positive(t, run.CPU)
			var err error
			run, err = r.follow(testRules, nil)
			require.NoError(t, err)
		}
		target := target
		target.Arguments = []string{"prints"}
		trace, err := Replay(t.Context(), target, testRules, nil)
		require.NoError(t, err)
		assert.Equal(t, want, trace.Stdout)
		assert.Equal(t, "printf\nerror\nwrite\nreopened\n", trace.Output)
	})
	t.Run("long output", func(t *testing.T) {
		_, run := runOf(t, target, "floods")
		assert.Equal(t, OutputOf(bytes.Repeat([]byte("0123456789"), 20_000)), run.Stdout)
	})
	t.Run("obstacles", func(t *testing.T) {
		_, run := runOf(t, target, "lacks")
		assert.Equal(t, Obstacles{"no such file", syscall.ENOENT, "NO_SUCH_VARIABLE"}, run.Obstacles)
		assert.Equal(t, protocol.InputEnded, run.Notes&(protocol.InputEnded|protocol.InputMismatch))
		assert.EqualValues(t, 1, run.Threads)
	})
	t.Run("work in libc", func(t *testing.T) {
		_, run := runOf(t, target, "sorts")
		assert.Greater(t, run.work, uint64(1_000_000))
	})
	t.Run("a lone loop", func(t *testing.T) {
		r, usual := runOf(t, target, "loops")
		r.limitLoneWork(usual.loneLimit())
		run, err := r.follow(testRules, nil)
		require.NoError(t, err)
		assert.Equal(t, protocol.CutOff, run.Ending)
		assert.NotZero(t, run.Notes&protocol.LoopsAlone)
		assert.EqualValues(t, 3, run.Threads, "the long stretch between its two threads is allowed")
		assert.Less(t, run.work, usual.work/20)
	})
	t.Run("threads that main leaves", func(t *testing.T) {
		for argument, want := range map[string]protocol.Notes{"leaves": protocol.LeftThreads, "leaves-idle": 0, "leaves-detached": 0, "prints": 0} {
			_, run := runOf(t, target, argument)
			assert.Equal(t, want, run.Notes&protocol.LeftThreads, argument)
		}
	})
}

func BenchmarkPhilosophers(b *testing.B) {
	target := build(b, "examples", "07-philosophers", "asymmetric.c")
	b.ResetTimer()
	result, err := Search(b.Context(), target, Options{Schedules: b.N, Seed: 1, Races: true})
	require.NoError(b, err)
	require.Equal(b, b.N, result.Schedules)
	b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "schedules/s")
}

func TestCrashOfTheCheckerIsNotTheProgramsFault(t *testing.T) {
	t.Parallel()
	target := build(t, "internal", "check", "testdata", "explore", "crashes.c")
	target.Arguments = []string{"checker"}
	_, err := Search(t.Context(), target, Options{Exhaustive: true, Races: true})
	require.ErrorIs(t, err, ErrCheckerCrashed)
	for _, own := range []string{"variable", "mutex", "text"} {
		_, run := runOf(t, target, own)
		assert.Equal(t, protocol.Crash, run.Ending, own)
	}
}
