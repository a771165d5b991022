// Command bench times the same workloads on libgoposix and on its peers. `make bench` builds the
// programs that it runs.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/signal"
	"path"
	"runtime"
	"slices"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

type options struct {
	workloads, columns string
	runs               int
	duration           time.Duration
	programs, markdown string
	svg, sweepSVG      string
}

func main() {
	var o options
	flag.StringVar(&o.workloads, "workloads", "*", "comma-separated `names`, in which * matches anything")
	flag.StringVar(&o.columns, "columns", "*", "comma-separated `names` of libraries, likewise")
	flag.IntVar(&o.runs, "runs", 5, "runs to take the median of")
	flag.DurationVar(&o.duration, "time", 150*time.Millisecond, "length of a run")
	flag.StringVar(&o.programs, "programs", "build/bench", "`folder` of the built workloads")
	flag.StringVar(&o.markdown, "markdown", "", "write the tables to this `file`")
	flag.StringVar(&o.svg, "svg", "", "write the chart to this `file`")
	flag.StringVar(&o.sweepSVG, "sweep-svg", "", "write the sweep's picture to this `file`")
	flag.Parse()
	if flag.NArg() > 0 {
		flag.Usage()
		os.Exit(2)
	}

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, unix.SIGTERM)
	err := benchmark(ctx, o, os.Stdout)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

// benchmark fails if a workload does. A missed target is only reported.
func benchmark(ctx context.Context, o options, out io.Writer) error {
	if o.runs < 1 || o.duration < time.Millisecond {
		return errors.New("-runs must be at least 1, and -time at least 1ms")
	}
	workloads, workloadErr := choose(allWorkloads, o.workloads, func(w workload) string { return w.name })
	columns, columnErr := choose(allColumns, o.columns, func(c column) string { return c.name })
	if err := errors.Join(workloadErr, columnErr); err != nil {
		return err
	}
	r := &results{method: describeMethod(o), samples: map[cell][]sample{}}
	fmt.Fprintln(out, r.method)

	var runners []*runner
	for _, c := range columns {
		runner, err := newRunner(ctx, c, o.programs, o.duration)
		if errors.Is(err, fs.ErrNotExist) {
			fmt.Fprintf(out, "Skipping %s: it needs %s.\n", c.name, c.needs)
			continue
		} else if err != nil {
			return err
		}
		runners, r.columns = append(runners, runner), append(r.columns, c)
	}
	if len(runners) == 0 {
		return fmt.Errorf("no program to run in %s", o.programs)
	}

	var errs []error
	for _, w := range workloads {
		if needed := w.parks * kibPerParkedThread; needed > availableKiB() {
			fmt.Fprintf(out, "\nSkipping %s: it needs %.1f GiB of free memory.\n", w.name, float64(needed)/(1<<20))
			continue
		}
		if w.real != nil {
			if _, err := w.real.find(o.programs); err != nil {
				fmt.Fprintf(out, "\nSkipping %s: it needs %s.\n", w.name, w.real.command)
				continue
			}
		}
		errs = append(errs, r.measure(ctx, w, runners, o.runs)...)
		if ctx.Err() != nil {
			return errors.New("interrupted")
		}
		r.printWorkload(out, w)
	}
	r.printVerdicts(out)
	for file, content := range map[string]func() string{o.markdown: r.markdown, o.svg: r.chart, o.sweepSVG: r.sweepChart} {
		if file != "" {
			errs = append(errs, os.WriteFile(file, []byte(content()), 0o666))
		}
	}
	return errors.Join(errs...)
}

// measure interleaves the columns, each round starting with another, so that a change in the
// machine's speed touches all alike. A column that fails once gets no figure.
func (r *results) measure(ctx context.Context, w workload, runners []*runner, runs int) (errs []error) {
	r.workloads = append(r.workloads, w)
	if w.once {
		runs = 1
	}
	failed := map[*runner]bool{}
	for round := range runs {
		for i := range runners {
			runner := runners[(round+i)%len(runners)]
			if failed[runner] || !runner.supports(w) {
				continue
			}
			key := cell{w.name, runner.name}
			s, err := runner.measure(ctx, w)
			if err != nil {
				errs = append(errs, fmt.Errorf("%s on %s: %w", w.name, runner.name, err))
				failed[runner] = true
				delete(r.samples, key)
				continue
			}
			r.samples[key] = append(r.samples[key], s)
		}
	}
	return errs
}

// choose returns the items whose names match one of the comma-separated patterns.
func choose[T any](items []T, patterns string, name func(T) string) ([]T, error) {
	var names, chosen []string
	for _, item := range items {
		names = append(names, name(item))
	}
	for pattern := range strings.SplitSeq(patterns, ",") {
		before := len(chosen)
		for _, name := range names {
			if matches, _ := path.Match(pattern, name); matches {
				chosen = append(chosen, name)
			}
		}
		if len(chosen) == before {
			return nil, fmt.Errorf("%q matches none of %s", pattern, strings.Join(abridge(names), ", "))
		}
	}
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !slices.Contains(chosen, name(item)) }), nil
}

// abridge lets a pattern stand for the sweep's many names.
func abridge(names []string) []string {
	for i, name := range names {
		if strings.HasPrefix(name, sweepPrefix) {
			return append(names[:i:i], sweepPrefix+"PRIMITIVE-THREADS-INSIDE-OUTSIDE")
		}
	}
	return names
}

func describeMethod(o options) string {
	var system unix.Utsname
	_ = unix.Uname(&system) // cannot fail with a valid pointer
	return fmt.Sprintf("%s, %d cores, Linux %s, %s.\n"+
		"Medians of interleaved runs: %d of about %v each, but one for 1,000,000 threads.\n"+
		"A ratio is glibc's figure divided by the library's: above 1× is better than glibc.",
		cmp.Or(procField("cpuinfo", "model name"), runtime.GOARCH), runtime.NumCPU(),
		strings.Split(unix.ByteSliceToString(system.Release[:]), "-")[0], runtime.Version(), o.runs, o.duration)
}
