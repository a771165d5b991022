package main

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/goposix/goposix/ctests/harness"
)

func TestSchedulesOfReleaseReplay(t *testing.T) {
	for program, failure := range map[string]string{
		"0.1.0/counter_broken":                 "data race on counter",
		"0.1.0/two_semaphores_deadlock_broken": "deadlock: all 3 threads are blocked",
		"0.1.0/condition_variables_broken":     "assertion failed: count > 0",
		"0.1.0/monitor_mesa_broken":            "assertion failed: count > 0",
		"0.2.0/condition_variables_broken":     "assertion failed: count > 0",
		"0.2.0/test_and_set-bounded-waiting":   "waits in enter while others enter 7 times",
		"0.2.0/set_then_check_livelock_broken": "livelock",
		"0.2.0/philosophers_deadlock_broken":   "deadlock: all 6 processes are blocked",
	} {
		t.Run(program, func(t *testing.T) {
			t.Parallel()
			result := harness.Command{
				Args: []string{harness.Built(t, "bin", "goposix"), "replay", "testdata/release-" + program + ".schedule"},
				Env:  []string{"XDG_CACHE_HOME=" + t.TempDir()},
			}.Run(t)
			assert.Equal(t, 1, result.Status, result.Stderr)
			assert.Contains(t, result.Stdout, failure)
		})
	}
}
