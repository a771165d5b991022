package conformance

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/goposix/goposix/ctests/harness"
	"github.com/stretchr/testify/require"
)

// TestNamedSemaphoreWithGlibc plays ping-pong between a process on the library and one on glibc.
func TestNamedSemaphoreWithGlibc(t *testing.T) {
	t.Parallel()
	const source = "testdata/named_peer.c"
	ours := compile(t, source, append(libraryFlags(t), "-D_GNU_SOURCE")...)
	theirs := compile(t, source, "-D_GNU_SOURCE", "-pthread")
	for _, m := range []mode{inProcess, inSystem} {
		for _, roles := range [][2]string{{"create", "open"}, {"open", "create"}, {"race", "race"}} {
			t.Run(m.name+"/"+roles[0], func(t *testing.T) {
				name := fmt.Sprintf("/ctests-%d-%s-%s", os.Getpid(), m.name, roles[0])
				play := func(side string, m mode, program, role string) {
					t.Run(side, func(t *testing.T) {
						m.verify(t, m.command(t, program, name, side, role).Run(t), 0)
					})
				}
				// Not t.Parallel: neither side can finish unless both run at once.
				var both sync.WaitGroup
				both.Go(func() { play("ping", m, ours, roles[0]) })
				both.Go(func() { play("pong", onGlibc, theirs, roles[1]) })
				both.Wait()
			})
		}
	}
}

// sameAsOnGlibc runs one of the system's own binaries on both libraries, and returns its output.
// Its threads must have run as goroutines, and none but the main thread may have been bound.
func sameAsOnGlibc(t *testing.T, args ...string) string {
	t.Helper()
	want := onGlibc.command(t, args...).Succeed(t)
	got := preloaded.command(t, args...).Run(t)
	scope, reason := preloaded.verify(t, got, 0)
	require.Equal(t, "process", scope, reason)
	require.True(t, got.Stdout == want.Stdout, "the output differs")
	for _, line := range bindingLine.FindAllString(got.Stderr, -1) {
		require.Contains(t, line, "thread 0 ", "a worker was bound")
	}
	require.Contains(t, got.Stderr, goroutinesLine)
	return want.Stdout
}

// TestToolsUnderPreload runs the system's own multi-threaded binaries on the library.
func TestToolsUnderPreload(t *testing.T) {
	t.Parallel()
	nativeOnly(t)
	var text strings.Builder
	random := rand.New(rand.NewPCG(1, 2))
	for text.Len() < 6<<20 {
		fmt.Fprintf(&text, "line %d of %x\n", random.IntN(1000), random.IntN(50))
	}
	input := filepath.Join(t.TempDir(), "input")
	require.NoError(t, os.WriteFile(input, []byte(text.String()), 0o600))

	// Small blocks, so that every worker gets many.
	for tool, options := range map[string][]string{
		"pigz": {"-c", "-1", "-p4", "-b32"},
		"zstd": {"-c", "-1", "-T4", "-B524288"},
		"xz":   {"-c", "-0", "-T4", "--block-size=262144"},
	} {
		t.Run(tool, func(t *testing.T) {
			path := harness.Need(t, tool)
			decompress := preloaded.command(t, path, "-dc", options[2])
			decompress.Stdin = sameAsOnGlibc(t, slices.Concat([]string{path}, options, []string{input})...)
			restored := decompress.Run(t)
			preloaded.verify(t, restored, 0)
			require.True(t, restored.Stdout == text.String(), "the restored bytes differ")
		})
	}
	t.Run("sort", func(t *testing.T) {
		require.Len(t, sameAsOnGlibc(t, harness.Need(t, "sort"), "--parallel=4", "-S200M", input), text.Len())
	})
}

func TestPythonUnderPreload(t *testing.T) {
	t.Parallel()
	nativeOnly(t)
	// The name may be that of a version manager's script.
	ask := harness.Command{Args: []string{harness.Need(t, "python3"), "-c", "import sys; print(sys.executable)"}}
	python := strings.TrimSpace(ask.Succeed(t).Stdout)
	require.Contains(t, sameAsOnGlibc(t, python, harness.Path(t, "ctests/conformance/testdata/workers.py")), "signalled")
}

// TestQuietByDefault checks that the library says nothing unless GOPOSIX_DEBUG asks it to.
func TestQuietByDefault(t *testing.T) {
	t.Parallel()
	program := compile(t, "thread/create_join.c", append(libraryFlags(t), "-D_GNU_SOURCE")...)
	for _, m := range []mode{automatic, inProcess, inSystem} {
		command := m.command(t, program)
		command.Env = append(command.Env, "GOPOSIX_DEBUG=")
		require.Equal(t, harness.Result{}, command.Run(t), m.name)
	}
}
