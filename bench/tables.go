package main

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
)

// printWorkload prints a line for each column that ran.
func (r *results) printWorkload(out io.Writer, w workload) {
	if w.isSwept() {
		r.printSwept(out, w)
		return
	}
	fmt.Fprintf(out, "\n%s: %s\n", w.name, w.heading())
	for _, c := range r.columns {
		values := r.values(w.name, c.name, w.metrics[0])
		if len(values) == 0 {
			continue
		}
		fmt.Fprintf(out, "  %-15s", c.name)
		for _, m := range w.metrics {
			fmt.Fprintf(out, " %s %8s", m.name, m.format(r.median(w.name, c.name, m)))
			if w.parks == 0 {
				fmt.Fprintf(out, " %6s", r.speedup(w.name, c.name, m))
			}
			fmt.Fprint(out, "  ")
		}
		if format := w.metrics[0].format; len(values) > 1 {
			fmt.Fprintf(out, "(%s to %s)", format(values[0]), format(values[len(values)-1]))
		}
		fmt.Fprintln(out)
	}
}

func (r *results) printVerdicts(out io.Writer) {
	verdicts := r.verdicts()
	if len(verdicts) == 0 {
		return
	}
	met := 0
	fmt.Fprintln(out)
	for _, v := range verdicts {
		fmt.Fprintf(out, "%-7s %-20s %9s  %s\n", v.word(), v.workload, v.measured, v.target)
		if v.met {
			met++
		}
	}
	fmt.Fprintf(out, "%d of %d targets met\n", met, len(verdicts))
}

func (r *results) markdown() string {
	var out strings.Builder
	fmt.Fprintln(&out, r.method)
	r.markdownTable(&out, "Wall time", wallTime)
	r.markdownTable(&out, "CPU time", cpuTime)
	r.markdownTable(&out, "Waits, idling and memory", worstWait, coreShare, resident, pageTables)
	if verdicts := r.verdicts(); len(verdicts) > 0 {
		fmt.Fprint(&out, "\n### Targets\n\n| Workload | Target | Measured | Result |\n|---|---|--:|---|\n")
		for _, v := range verdicts {
			fmt.Fprintf(&out, "| `%s` | %s | %s | %s |\n", v.workload, v.target, v.measured, strings.ToLower(v.word()))
		}
	}
	return out.String()
}

func (r *results) markdownTable(out io.Writer, title string, metrics ...*metric) {
	var rows []string
	for _, w := range r.workloads {
		for _, m := range w.metrics {
			if !slices.Contains(metrics, m) || w.isSwept() {
				continue
			}
			cells := []string{w.heading()}
			if len(metrics) > 1 {
				cells[0] += ": " + m.name
			}
			for _, c := range r.columns {
				cells = append(cells, r.markdownCell(w, c, m))
			}
			rows = append(rows, "| "+strings.Join(cells, " | ")+" |\n")
		}
	}
	if len(rows) == 0 {
		return
	}
	fmt.Fprintf(out, "\n### %s\n\n| Workload |", title)
	for _, c := range r.columns {
		fmt.Fprintf(out, " %s |", c.name)
	}
	fmt.Fprintf(out, "\n|---|%s\n%s", strings.Repeat("--:|", len(r.columns)), strings.Join(rows, ""))
}

func (r *results) markdownCell(w workload, c column, m *metric) string {
	value := r.median(w.name, c.name, m)
	if math.IsNaN(value) {
		return ""
	}
	speedup := r.speedup(w.name, c.name, m)
	if speedup == "" || c.program != "goposix" {
		return m.format(value)
	}
	return fmt.Sprintf("%s (%s)", m.format(value), speedup)
}
