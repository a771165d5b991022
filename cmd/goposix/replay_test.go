package main

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/goposix/goposix/ctests/harness"
)

func TestSchedulesOfReleaseReplay(t *testing.T) {
	for program, failure := range map[string]string{
		"counter_broken":                 "data race on counter",
		"two_semaphores_deadlock_broken": "deadlock: all 3 threads are blocked",
		"condition_variables_broken":     "assertion failed: count > 0",
		"monitor_mesa_broken":            "assertion failed: count > 0",
	} {
		t.Run(program, func(t *testing.T) {
			t.Parallel()
			result := harness.Command{
				Args: []string{harness.Built(t, "bin", "goposix"), "replay", "testdata/release-0.1.0/" + program + ".schedule"},
				Env:  []string{"XDG_CACHE_HOME=" + t.TempDir()},
			}.Run(t)
			assert.Equal(t, 1, result.Status, result.Stderr)
			assert.Contains(t, result.Stdout, failure)
		})
	}
}
