package posixtest

import (
	"context"
	"regexp"
	"runtime/pprof"
	"strconv"
	"strings"
	"sync/atomic"
)

// label is a profiler label: a run's number in the high half, and a call's in the low half. A goroutine
// inherits its parent's, so the goroutine profile shows which belong to a run, and the call that each made last.
type label uint64

var runs atomic.Uint64

func newRunLabel() label { return label(runs.Add(1) << 32) }

func (l label) wear() {
	labels := pprof.Labels("posixtest", strconv.FormatUint(uint64(l), 10))
	pprof.SetGoroutineLabels(pprof.WithLabels(context.Background(), labels))
}

// goroutine is one in the profile.
type goroutine struct {
	label label
	site  *site
}

var profileEntry = regexp.MustCompile(`(?m)^(\d+) @(.*)\n# labels: .*"posixtest":"(\d+)"`)

// profile returns the run's goroutines, but for those that a timer has started and that have made no call.
func (r *run) profile() (all []goroutine) {
	var text strings.Builder
	_ = pprof.Lookup("goroutine").WriteTo(&text, 1) // a Builder does not fail
	r.explorer.spent += text.Len() / bytesPerStep
	for _, entry := range profileEntry.FindAllStringSubmatch(text.String(), -1) {
		count, _ := strconv.Atoi(entry[1])
		worn, _ := strconv.ParseUint(entry[3], 10, 64)
		if label(worn)>>32 != r.id>>32 {
			continue
		}
		var stack []uintptr
		for _, word := range strings.Fields(entry[2]) {
			pc, _ := strconv.ParseUint(word, 0, 64)
			stack = append(stack, uintptr(pc))
		}
		for range count {
			all = append(all, goroutine{label(worn), r.explorer.sites.of(stack)})
		}
	}
	return all
}

// replacedLabel returns the label that one goroutine has taken off between two profiles, or zero.
func replacedLabel(before, after []goroutine) label {
	counts := map[label]int{}
	for _, g := range before {
		counts[g.label]++
	}
	for _, g := range after {
		counts[g.label]--
	}
	for worn, lost := range counts {
		if lost > 0 {
			return worn
		}
	}
	return 0
}

// goroutinesInNoCall leaves out those that wait at a gate, and a test's function that has returned.
func (r *run) goroutinesInNoCall() (others []goroutine) {
	for _, g := range r.profile() {
		if g.site.line != 0 && !strings.HasPrefix(g.site.blocksIn, posixPackage+".") || strings.Contains(g.site.blocksIn, "Shared") ||
			strings.Contains(g.site.blocksIn, "NamedSemaphore") {
			others = append(others, g)
		}
	}
	return others
}
