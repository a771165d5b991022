package main

import (
	"errors"
	"io/fs"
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
	folder := harness.Built(t, "bench")
	harness.Command{Args: []string{"make", "-C", harness.Path(t), "bench-programs"}, Timeout: 5 * time.Minute}.Succeed(t)
	for _, c := range allColumns {
		t.Run(c.name, func(t *testing.T) {
			r, err := newRunner(t.Context(), c, folder, time.Millisecond)
			if errors.Is(err, fs.ErrNotExist) {
				harness.Missing(t, c.needs)
			}
			require.NoError(t, err)
			for _, w := range allWorkloads {
				if !r.supports(w) {
					assert.False(t, c.name == processScope, "%s is missing", w.name)
				} else if !w.isSwept() || strings.HasSuffix(w.name, "-8-500-500") {
					t.Run(w.name, func(t *testing.T) { runBriefly(t, r, w) })
				}
			}
		})
	}
}

func runBriefly(t *testing.T, r *runner, w workload) {
	if w.real != nil {
		if _, err := w.real.find(filepath.Dir(r.path)); err != nil {
			harness.Missing(t, w.real.command)
		}
	}
	w.parks = min(w.parks, 2000)
	s, err := r.measure(t.Context(), w)
	require.NoError(t, err)
	assert.Positive(t, s.Operations)
	assert.Positive(t, s.Wall)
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
