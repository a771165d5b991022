package explore

import (
	"bytes"
	"debug/elf"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/ctests/harness"
	"github.com/goposix/goposix/internal/check/schedule"
)

var testRules = schedule.Rules{Races: true, StepLimit: fewestSteps}

func build(t testing.TB, elements ...string) Target {
	return buildFile(t, harness.Path(t, elements...))
}

func buildFile(t testing.TB, source string) Target {
	runtime := harness.Built(t, "lib", "goposix")
	object, program := filepath.Join(t.TempDir(), "program.o"), filepath.Join(t.TempDir(), "program")
	harness.Command{Args: []string{
		"cc", "-g", "-fsanitize=thread", "-fsanitize-coverage=trace-pc", "-fno-pie", "-U_FORTIFY_SOURCE",
		"-include", filepath.Join(runtime, "check-prelude.h"), "-c", source, "-o", object,
	}}.Succeed(t)
	harness.Command{Args: []string{
		"cc", "-no-pie", object, "-o", program, "-L" + runtime, "-lgoposix-check", "-lm", "-Wl,-z,now,-rpath," + runtime,
	}}.Succeed(t)
	return Target{Executable: program}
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
	require.Equal(t, Exited, want.Ending, want.Message)
	r, processes := start(t, target, true), map[uint32]bool{}
	for range 10 {
		run, err := r.follow(testRules, nil)
		require.NoError(t, err)
		assert.Equal(t, want.Status, run.Status)
		processes[r.shared.outcome.process] = true
	}
	assert.Len(t, processes, 2, "the first run shows how many threads to prepare")
}

func TestDecisionsRepeatARunInAnotherProcess(t *testing.T) {
	t.Parallel()
	target := build(t, "internal", "check", "testdata", "ordered.c")
	explorer, follower := start(t, target, true), start(t, target, false)
	lengths := map[uint32]bool{}
	for seed := range uint64(100) {
		run, err := explorer.explore(testRules, seed, 200, false)
		require.NoError(t, err)
		follower.shared.plan.follow(testRules, run.Decisions)
		follower.shared.plan.trace = uint32(seed % 2)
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
		assert.Equal(t, InputEnded, run.Notes&(InputEnded|InputMismatch))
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
		assert.Equal(t, CutOff, run.Ending)
		assert.NotZero(t, run.Notes&LoopsAlone)
		assert.EqualValues(t, 3, run.Threads, "the long stretch between its two threads is allowed")
		assert.Less(t, run.work, usual.work/20)
	})
	t.Run("threads that main leaves", func(t *testing.T) {
		for argument, want := range map[string]Notes{"leaves": LeftThreads, "leaves-idle": 0, "leaves-detached": 0, "prints": 0} {
			_, run := runOf(t, target, argument)
			assert.Equal(t, want, run.Notes&LeftThreads, argument)
		}
	})
}

// An extension that the runtime lacks would not link, and one that it only passes on would order
// nothing, and so cause false races.
func TestRuntimeWrapsEveryExtension(t *testing.T) {
	header, err := os.ReadFile(harness.Path(t, "include", "goposix.h"))
	require.NoError(t, err)
	runtime, err := elf.Open(harness.Built(t, "lib", "goposix", "libgoposix-check.so"))
	require.NoError(t, err)
	defer runtime.Close() //nolint:errcheck // it was only read
	symbols, err := runtime.Symbols()
	require.NoError(t, err)
	defined := map[string]bool{}
	for _, symbol := range symbols {
		defined[symbol.Name] = true
	}
	functions := regexp.MustCompile(`(?m)^int (goposix_\w+)\(`).FindAllStringSubmatch(string(header), -1)
	require.NotEmpty(t, functions)
	for _, function := range functions {
		assert.True(t, defined["core_"+function[1]], "internal/check/runtime/ needs a wrapper for %s", function[1])
	}
}

func exportedFunctions(t *testing.T, library string) map[string]bool {
	file, err := elf.Open(library)
	require.NoError(t, err)
	defer file.Close() //nolint:errcheck // it was only read
	symbols, err := file.DynamicSymbols()
	require.NoError(t, err)
	names := map[string]bool{}
	for _, symbol := range symbols {
		if symbol.Section != elf.SHN_UNDEF && elf.ST_TYPE(symbol.Info) != elf.STT_OBJECT {
			names[symbol.Name] = true
		}
	}
	return names
}

// libc's headers rename functions by the compiler's options, and a name that the runtime lacks goes
// straight to libc.
func TestRuntimeWrapsEveryNameOfAFunction(t *testing.T) {
	path := harness.Command{Args: []string{"cc", "-print-file-name=libc.so.6"}}.Succeed(t).Stdout
	libc := exportedFunctions(t, strings.TrimSpace(path))
	ours := exportedFunctions(t, harness.Built(t, "lib", "goposix", "libgoposix-check.so"))
	require.True(t, libc["__memcpy_chk"] && ours["memcpy"])
	for name := range ours {
		for _, form := range []string{"__%s_chk", "%s64", "__%s_2", "__%s64_2", "__isoc99_%s", "__isoc23_%s"} {
			other := fmt.Sprintf(form, name)
			assert.False(t, libc[other] && !ours[other], "internal/check/runtime/ wraps %s, but not %s", name, other)
		}
	}
}

func BenchmarkPhilosophers(b *testing.B) {
	target := build(b, "examples", "07-philosophers", "asymmetric.c")
	b.ResetTimer()
	result, err := Search(b.Context(), target, Options{Schedules: b.N, Seed: 1, Races: true})
	require.NoError(b, err)
	require.Equal(b, b.N, result.Schedules)
	b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "schedules/s")
}
