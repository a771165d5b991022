package examples_test

import (
	"bufio"
	"context"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/ctests/harness"
)

// cannotRunHere is the exit status of an example that has printed what the machine lacks.
const cannotRunHere = 77

// find returns the files under this folder whose names match a pattern.
func find(t *testing.T, pattern string) (paths []string) {
	require.NoError(t, filepath.WalkDir(".", func(path string, _ fs.DirEntry, err error) error {
		if matches, _ := filepath.Match(pattern, filepath.Base(path)); matches {
			paths = append(paths, path)
		}
		return err
	}))
	return paths
}

func read(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(text)
}

// partners are the Go programs that C examples start.
var partners = map[string]string{"04-semaphores/named/ping.c": "04-semaphores/named/pong/main.go"}

func buildGo(t *testing.T, source string) string {
	program := filepath.Join(t.TempDir(), "example")
	harness.Command{
		Args: []string{"go", "build", "-o", program, "./" + filepath.Dir(source)},
		Env:  []string{"CGO_ENABLED=0"}, Timeout: 5 * time.Minute,
	}.Succeed(t)
	return program
}

func run(t *testing.T, program string, args []string, env ...string) {
	result := harness.Command{Args: append([]string{program}, args...), Env: env}.Run(t)
	if result.Status == cannotRunHere {
		harness.Missing(t, "what the example asks for: "+result.Stdout)
	}
	require.Zero(t, result.Status, "signal %d\n%s%s", result.Signal, result.Stdout, result.Stderr)
	assert.NotEmpty(t, result.Stdout)
	assert.Empty(t, result.Stderr)
}

func createsThreads(t *testing.T, program string) bool {
	imports := harness.Command{Args: []string{"nm", "-D", "--undefined-only", program}}.Succeed(t).Stdout
	return strings.Contains(imports, " pthread_create") || strings.Contains(imports, " GOMP_parallel")
}

// requireGoroutines reads what the library says until it knows, since a broken example may never end.
func requireGoroutines(t *testing.T, program string) {
	ctx, cancel := context.WithTimeout(t.Context(), harness.DefaultTimeout)
	defer cancel()
	cmd := exec.CommandContext(ctx, program)
	cmd.Env = append(os.Environ(), "GOPOSIX_DEBUG=1")
	stderr, err := cmd.StderrPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	said, found := "", false
	for lines := bufio.NewScanner(stderr); !found && lines.Scan(); {
		said += lines.Text() + "\n"
		found = lines.Text() == "goposix: threads now run as goroutines"
	}
	cancel()
	_ = cmd.Wait() // it has been killed, or is judged by another test
	if !found {
		assert.Regexp(t, `thread \d+ is bound`, said, "no goroutine ran")
		assert.Equal(t, "priority_inversion", filepath.Base(program), "only this one binds every thread")
	}
}

func TestCExamples(t *testing.T) {
	sources := find(t, "*.c")
	require.NotEmpty(t, sources)
	for _, source := range sources {
		t.Run(source, func(t *testing.T) {
			t.Parallel()
			text := read(t, source)
			flags := []string{"-pthread"}
			if strings.Contains(text, "<omp.h>") {
				if exec.Command("cc", "-M", "-include", "omp.h", "-x", "c", os.DevNull).Run() != nil {
					harness.Missing(t, "OpenMP")
				}
				flags = append(flags, "-fopenmp")
			}
			program := harness.Compile(t, source, append(harness.LibraryFlags(t), flags...)...)
			if createsThreads(t, program) {
				t.Run("goroutines", func(t *testing.T) { requireGoroutines(t, program) })
			}
			if strings.HasSuffix(source, "_broken.c") {
				return
			}
			var args []string
			if partner := partners[source]; partner != "" {
				args = []string{buildGo(t, partner)}
			}
			t.Run("chosen scope", func(t *testing.T) { run(t, program, args) })
			t.Run("system scope", func(t *testing.T) { run(t, program, args, "GOPOSIX_SCOPE=system") })
			if !strings.Contains(text, "goposix.h") {
				t.Run("glibc", func(t *testing.T) { run(t, harness.Compile(t, source, flags...), args) })
			}
		})
	}
}

func TestGoExamples(t *testing.T) {
	for _, source := range find(t, "main.go") {
		if slices.Contains(slices.Collect(maps.Values(partners)), source) {
			continue
		}
		t.Run(source, func(t *testing.T) {
			t.Parallel()
			run(t, buildGo(t, source), nil)
		})
	}
}

func TestIndexLinksToEveryExample(t *testing.T) {
	var links []string
	for _, match := range regexp.MustCompile(`\]\(([^)#:]+)\)`).FindAllStringSubmatch(read(t, "README.md"), -1) {
		links = append(links, match[1])
		_, err := os.Stat(match[1])
		assert.NoError(t, err)
	}
	assert.Subset(t, links, append(find(t, "*.c"), find(t, "main.go")...))
}

func TestDemoShowsBothLibraries(t *testing.T) {
	harness.Built(t)
	result := harness.Command{Args: []string{"make", "-s", "-C", harness.Path(t), "demo", "DEMO_ITEMS=100"}}.Succeed(t)
	assert.Regexp(t, `400 items, sum 20200 +400 items, sum 20200`, result.Stdout)
	assert.Regexp(t, `[0-9.]+ times as (fast|slow)`, result.Stdout)
}

func TestDemoAndRunSayWhyThereAreNoGoroutines(t *testing.T) {
	const why = "cannot be goroutines: Go cannot run under a limit on address space (ulimit -v)\n"
	for _, command := range [][]string{
		{"make", "-s", "-C", harness.Path(t), "demo", "DEMO_ITEMS=100"},
		{harness.Built(t, "bin", "goposix"), "run", "01-races/counter.c"},
	} {
		limited := harness.Command{Args: append([]string{"sh", "-c", `ulimit -v 1000000000 && exec "$@"`, "sh"}, command...)}.Succeed(t)
		assert.True(t, strings.HasSuffix(limited.Stderr, why) && strings.Count(limited.Stderr, "\n") == 1, limited.Stderr)
		assert.Empty(t, harness.Command{Args: command}.Succeed(t).Stderr)
	}
}
