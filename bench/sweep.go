package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strconv"
	"strings"
)

// The sweep runs c/sweep.c with every combination of these, to find where goposix loses to glibc.
var (
	sweptPrimitives = []string{"mutex", "semaphore", "condition", "rwlock", "barrier"}
	sweptThreads    = []int{2, 8, 64, 1000}
	sweptSteps      = []int{0, 500, 20_000} // inside the lock, and outside it
	sweptScopes     = []string{processScope, systemScope}
)

const (
	sweepPrefix = "sweep-"
	// sweepFloor is the least speed, as a share of glibc's, that any cell may have.
	sweepFloor = 0.8
)

func sweepName(primitive string, threads, inside, outside int) string {
	return fmt.Sprintf("%s%s-%d-%d-%d", sweepPrefix, primitive, threads, inside, outside)
}

func sweepWorkloads() (workloads []workload) {
	for _, primitive := range sweptPrimitives {
		for _, threads := range sweptThreads {
			for _, inside := range sweptSteps {
				for _, outside := range sweptSteps {
					workloads = append(workloads, workload{name: sweepName(primitive, threads, inside, outside), metrics: times})
				}
			}
		}
	}
	return workloads
}

func (w workload) isSwept() bool { return strings.HasPrefix(w.name, sweepPrefix) }

// measureSwept takes a third of the usual time, since there are so many cells.
func (r *runner) measureSwept(ctx context.Context, w workload) (sample, error) {
	program := filepath.Join(filepath.Dir(r.path), "sweep-"+r.program)
	command := append([]string{program}, strings.Split(w.name, "-")[1:]...)
	return r.report(ctx, append(command, strconv.FormatInt(max(1, r.duration.Milliseconds()/3), 10))...)
}

func (r *results) sweptSpeedup(name, scope string) float64 {
	return r.median(name, glibc, wallTime) / r.median(name, scope, wallTime)
}

func (r *results) printSwept(out io.Writer, w workload) {
	fmt.Fprintf(out, "%-34s", w.name)
	for _, c := range r.columns {
		if wall := r.median(w.name, c.name, wallTime); !math.IsNaN(wall) {
			fmt.Fprintf(out, "  %s %8s %6s", c.name, formatTime(wall), r.speedup(w.name, c.name, wallTime))
		}
	}
	fmt.Fprintln(out)
}

// judgeSweep gives a verdict on each scope's slowest cell.
func (j *judge) judgeSweep() {
	for _, scope := range sweptScopes {
		slowest, speedup := "", math.NaN()
		for _, w := range j.workloads {
			if found := j.sweptSpeedup(w.name, scope); w.isSwept() && (math.IsNaN(speedup) || found < speedup) {
				slowest, speedup = w.name, found
			}
		}
		target := fmt.Sprintf("%s: no cell of the sweep below %g× glibc's speed", scope, sweepFloor)
		j.record(slowest, target, speedup, formatRatio, speedup >= sweepFloor)
	}
}
