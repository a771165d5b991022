package main

import (
	"fmt"
	"maps"
	"math"
	"slices"
)

// A verdict says how a run did against one target.
type verdict struct {
	workload, target, measured string
	met                        bool
}

func (v verdict) word() string {
	if v.met {
		return "met"
	}
	return "MISSED"
}

// A judge collects verdicts, and leaves out the targets whose figures were not measured.
type judge struct {
	*results
	verdicts []verdict
}

func (j *judge) record(workload, target string, value float64, format func(float64) string, met bool) {
	if !math.IsNaN(value) {
		j.verdicts = append(j.verdicts, verdict{workload, target, format(value), met})
	}
}

func (j *judge) wall(workload, column string) float64 { return j.median(workload, column, wallTime) }

func (j *judge) atMost(workload, target string, value, limit float64, format func(float64) string) {
	j.record(workload, fmt.Sprintf(target, format(limit)), value, format, value <= limit)
}

func (j *judge) fasterThanGlibc(workload string, factors ...float64) {
	speedup := j.wall(workload, glibc) / j.wall(workload, processScope)
	for _, factor := range factors {
		target := fmt.Sprintf("at least %g× as fast as glibc", factor)
		j.record(workload, target, speedup, formatRatio, speedup >= factor)
	}
}

func (j *judge) near(workload, peer string, factors ...float64) {
	ratio := j.wall(workload, processScope) / j.wall(workload, peer)
	for _, factor := range factors {
		j.atMost(workload, "at most %s the time of "+peer, ratio, factor, formatRatio)
	}
}

// beatsPeers needs all three peers, since the one that is missing might be the best.
func (j *judge) beatsPeers(workload string) {
	best := min(j.wall(workload, glibc), j.wall(workload, musl), j.wall(workload, nsync))
	speedup := best / j.wall(workload, processScope)
	j.record(workload, "faster than the best of glibc, musl and nsync", speedup, formatRatio, speedup > 1)
}

var blockingWorkloads = []string{
	"lock-contended", "rwlock", "sem-pingpong", "sem-pingpong-main", "ring", "named-pingpong",
	"cond-pingpong", "buffer", "barrier", "broadcast", "create-join", "pipeline", "usleep",
}

// profilingCosts is how many times as long a workload may take under goposix profile.
var profilingCosts = map[string]float64{"real-pigz": 1.1, "real-memcached": 1.1, "pipeline": 1.1, "buffer": 2}

// verdicts holds the project's speed targets. Where there are two factors, the first is the floor
// and the second the goal.
func (r *results) verdicts() []verdict {
	j := judge{results: r}
	j.fasterThanGlibc("real-sysbench", 8)
	j.fasterThanGlibc("real-python", 3)
	j.fasterThanGlibc("real-c++", 20)
	j.fasterThanGlibc("real-futures", 4)
	for _, name := range []string{"pairs-8", "pairs-32"} {
		speedup := j.wall(name, oneCarrier) / j.wall(name, processScope)
		j.record(name, "at least 1.7× as fast as on one carrier", speedup, formatRatio, speedup >= 1.7)
	}
	for _, name := range []string{"real-pigz", "real-zstd", "real-xz", "real-sort", "real-memcached"} {
		j.fasterThanGlibc(name, 0.97)
	}
	j.near("lock-alone", glibc, 1.1, 1.05)
	j.near("lock-contended", glibc, 1.1)
	for _, name := range []string{"lock-contended", "rwlock", "barrier", "broadcast"} {
		j.beatsPeers(name)
	}
	for _, name := range []string{"sem-pingpong", "cond-pingpong"} {
		j.fasterThanGlibc(name, 5, 12)
		j.near(name, plainGo, 1.5)
	}
	j.fasterThanGlibc("sem-pingpong-main", 5)
	j.fasterThanGlibc("ring", 5, 12)
	j.near("ring", plainGo, 2)
	j.fasterThanGlibc("ring-short", 12)
	j.near("barrier", plainGo, 1.25)
	j.near("broadcast", plainGo, 1)
	j.near("create-join", plainGo, 1.5)
	j.near("parked-1m", plainGo, 3)
	j.fasterThanGlibc("buffer", 15, 30)
	j.fasterThanGlibc("create-join", 15, 30)
	j.fasterThanGlibc("pipeline", 0.98)
	j.fasterThanGlibc("cpu-bound", 0.98)
	j.fasterThanGlibc("echo-100", 1)
	j.fasterThanGlibc("echo-1000", 1)
	j.near("named-pingpong", glibc, 1.1)
	j.near("usleep", glibc, 1.3)
	j.atMost("usleep", "at most %s the CPU time of glibc",
		j.median("usleep", processScope, cpuTime)/j.median("usleep", glibc, cpuTime), 1.3, formatRatio)
	for _, name := range []string{"startup-alone", "startup"} {
		j.atMost(name, "at most %s more than glibc", j.wall(name, processScope)-j.wall(name, glibc), 2e6, formatTime)
	}
	j.atMost("idle", "no CPU used (at most %s of a core)",
		j.median("idle", processScope, coreShare), 0.0001, formatPercent)
	for _, name := range []string{"parked-100k", "parked-1m"} {
		j.atMost(name, "at most %s resident each", j.median(name, processScope, resident), 12, formatKiB)
	}
	j.atMost("parked-1m", "at most %s the time per thread at 100,000",
		j.wall("parked-1m", processScope)/j.wall("parked-100k", processScope), 2, formatRatio)
	for _, name := range blockingWorkloads {
		j.atMost(name, "system scope: at most %s the time of glibc",
			j.wall(name, systemScope)/j.wall(name, glibc), 1.3, formatRatio)
	}
	for _, name := range []string{"lock-sleep", "lock-sleep-adaptive"} {
		speedup := j.wall(name, glibc) / j.wall(name, systemScope)
		j.record(name, "system scope: at least 0.9× as fast as glibc", speedup, formatRatio, speedup >= 0.9)
	}
	for _, name := range slices.Sorted(maps.Keys(profilingCosts)) {
		j.atMost(name, "profiled: at most %s the time", j.wall(name, profiled)/j.wall(name, processScope), profilingCosts[name], formatRatio)
	}
	j.judgeSweep()
	return j.verdicts
}
