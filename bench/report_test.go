package main

import (
	"encoding/xml"
	"maps"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// resultsOf makes results for one workload from each column's nanoseconds per operation.
func resultsOf(t *testing.T, name string, times map[string][]float64) *results {
	workloads, err := choose(allWorkloads, name, func(w workload) string { return w.name })
	require.NoError(t, err)
	r := &results{workloads: workloads, samples: map[cell][]sample{}}
	for _, c := range allColumns {
		key := cell{name, c.name}
		for _, each := range times[c.name] {
			r.samples[key] = append(r.samples[key], sample{Operations: 10, Wall: 10 * each, CPU: 20 * each})
		}
		if times[c.name] != nil {
			r.columns = append(r.columns, c)
		}
	}
	return r
}

func TestTargetsAreJudgedOnMedians(t *testing.T) {
	r := resultsOf(t, "ring", map[string][]float64{
		glibc: {9000, 1, 8000}, processScope: {900, 1100}, systemScope: {12000},
	})
	assert.Equal(t, []verdict{
		{"ring", "at least 5× as fast as glibc", "8.00×", true},
		{"ring", "at least 12× as fast as glibc", "8.00×", false},
		{"ring", "system scope: at most 1.30× the time of glibc", "1.50×", false},
	}, r.verdicts())
}

func TestBeatingPeersNeedsAllOfThem(t *testing.T) {
	times := map[string][]float64{glibc: {100}, processScope: {50}, musl: {90}}
	assert.Empty(t, resultsOf(t, "rwlock", times).verdicts())

	times[nsync] = []float64{40}
	assert.Equal(t, []verdict{{"rwlock", "faster than the best of glibc, musl and nsync", "0.80×", false}},
		resultsOf(t, "rwlock", times).verdicts())
}

func TestTableAndChartShowTheFigures(t *testing.T) {
	r := resultsOf(t, "buffer", map[string][]float64{glibc: {5700}, processScope: {190}})
	assert.Contains(t, r.markdown(), "| buffer of 8, 4 + 4 threads, per item | 5.70 µs | 190 ns (30.0×) |")
	assert.Contains(t, r.markdown(), "| 11.4 µs | 380 ns (30.0×) |")

	var chart struct {
		Labels []string `xml:"g>text"`
	}
	require.NoError(t, xml.Unmarshal([]byte(r.chart()), &chart))
	assert.Equal(t, []string{"glibc", "5.70 µs", "goposix", "190 ns"}, chart.Labels[1:])
}

func TestSweepIsJudgedByItsSlowestCell(t *testing.T) {
	r := resultsOf(t, "sweep-mutex-8-0-500", map[string][]float64{glibc: {100}, processScope: {50}})
	slow := resultsOf(t, "sweep-rwlock-2-0-0", map[string][]float64{glibc: {100}, processScope: {200}})
	r.workloads = append(r.workloads, slow.workloads...)
	maps.Copy(r.samples, slow.samples)
	assert.Equal(t, []verdict{{"sweep-rwlock-2-0-0", "goposix: no cell of the sweep below 0.8× glibc's speed", "0.50×", false}},
		r.verdicts())

	var chart struct {
		Labels []string `xml:"text"`
	}
	require.NoError(t, xml.Unmarshal([]byte(r.sweepChart()), &chart))
	assert.Subset(t, chart.Labels, []string{"2.00", "0.50"})
}

func TestBadOptionsAreExplained(t *testing.T) {
	var out strings.Builder
	o := options{workloads: "rong", columns: "*", runs: 1, duration: settleTime, programs: t.TempDir()}
	assert.ErrorContains(t, benchmark(t.Context(), o, &out), `"rong" matches none of real-sysbench, `)

	o.workloads = "ring"
	assert.ErrorContains(t, benchmark(t.Context(), o, &out), "no program to run")
	assert.Contains(t, out.String(), "Skipping musl: it needs musl-tools.")

	o.runs = 0
	assert.ErrorContains(t, benchmark(t.Context(), o, &out), "-runs")
}
