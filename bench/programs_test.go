package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/ctests/harness"
)

// The workloads check their own results; this test runs each briefly and ignores the times.
func TestEveryColumnRunsItsWorkloads(t *testing.T) {
	for _, c := range allColumns {
		t.Run(c.name, func(t *testing.T) {
			folder := buildProgram(t, c)
			r, err := newRunner(t.Context(), c, folder, time.Millisecond)
			require.NoError(t, err)
			for _, w := range allWorkloads {
				if !r.supports(w) {
					assert.False(t, c.name == processScope, "%s is missing", w.name)
					continue
				}
				w.parks = min(w.parks, 2000)
				s, err := r.measure(t.Context(), w)
				require.NoError(t, err, w.name)
				assert.Positive(t, s.Operations, w.name)
				assert.Positive(t, s.Wall, w.name)
			}
		})
	}
}

// buildProgram returns the folder that holds the column's program.
func buildProgram(t *testing.T, c column) string {
	if c.program == "goposix" {
		program := harness.Compile(t, "c/workloads.c", harness.LibraryFlags(t)...)
		require.NoError(t, os.Rename(program, filepath.Join(filepath.Dir(program), c.program)))
		return filepath.Dir(program)
	}
	build := t.TempDir()
	program := filepath.Join(build, "bench", c.program)
	harness.Command{Args: []string{"make", "-C", harness.Path(t), "BUILD=" + build, program}, Timeout: 5 * time.Minute}.Succeed(t)
	if _, err := os.Stat(program); err != nil {
		harness.Missing(t, c.needs)
	}
	return filepath.Dir(program)
}

func TestFailedWorkloadFailsTheBenchmark(t *testing.T) {
	folder := t.TempDir()
	script := "#!/bin/sh\n[ $# = 0 ] && exec echo ring\necho lost a unit >&2\nexit 1\n"
	require.NoError(t, os.WriteFile(filepath.Join(folder, "glibc"), []byte(script), 0o700))

	var out strings.Builder
	o := options{workloads: "ring", columns: glibc, runs: 3, duration: time.Millisecond, programs: folder}
	err := benchmark(t.Context(), o, &out)
	assert.ErrorContains(t, err, "ring on glibc")
	assert.ErrorContains(t, err, "lost a unit")
	assert.NotContains(t, out.String(), "wall")
}
