package report

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/goposix/goposix/internal/report/colour"
	"github.com/goposix/goposix/internal/report/symbols"
)

// How much is spelt out before the rest is counted.
const (
	maxCycles       = 3
	maxLinks        = 8
	maxGroups       = 40
	maxObjects      = 6 // in a group
	maxHolders      = 4
	maxCallers      = 12
	maxOuterCallers = 3 // of a call that is not a thread's current one
)

type page struct {
	*graph
	text        strings.Builder
	paint       colour.Painter
	quoted      map[symbols.Frame]bool
	complete    bool
	closed      bool // the picture has every process that can use its objects
	lacksSource bool
}

// Write prints the headline and the details, in one write.
func (p Picture) Write(w io.Writer, paint colour.Painter) error {
	style := colour.Alarm
	if p.Verdict == Snapshot || p.Verdict == Interrupted {
		style = colour.Bold
	}
	_, err := io.WriteString(w, paint.Paint(style, "goposix: "+p.Headline())+"\n"+p.Details(paint))
	return err
}

// Details is the cycles and then the threads, each paragraph after an empty line.
func (p Picture) Details(paint colour.Painter) string {
	out := &page{graph: newGraph(p), paint: paint, quoted: map[symbols.Frame]bool{}, complete: p.Omitted == 0}
	out.closed = p.Verdict == Deadlock || p.Verdict == Livelock
	switch {
	case p.Verdict == LockOrder:
		out.writeOrder(p.Calls, p.OmittedCalls)
	case p.Verdict > LockOrder && len(p.Calls) > 0:
		out.writeMistake(mistakes[p.Verdict], p.Calls[0])
	default:
		p.writeThreads(out)
	}
	if out.lacksSource {
		out.heading("Compile with -g to see names, files and lines in place of addresses.")
	}
	return out.text.String()
}

func (p Picture) writeThreads(out *page) {
	cycles, stuck := out.cycles()
	shown := out.threads
	if p.Verdict == LockCycle && len(cycles) > 0 {
		shown = stuck
	}
	if p.Verdict == LeftOverName || p.Verdict == BadMutex {
		cycles, shown = nil, slices.DeleteFunc(slices.Clone(shown), func(t *Thread) bool { return t.Object == nil || t.Object.Fault == Sound })
	}
	for _, cycle := range cycles[:min(len(cycles), maxCycles)] {
		out.writeCycle(cycle)
	}
	if more := len(cycles) - maxCycles; more > 0 {
		out.heading("%d more %s", more, plural(more, "cycle is not shown.", "cycles are not shown."))
	}

	groups := groupBy(shown, likeness)
	for _, group := range groups[:min(len(groups), maxGroups)] {
		out.writeGroup(group)
	}
	if len(groups) > maxGroups {
		out.heading("Threads in %d more places are not shown.", len(groups)-maxGroups)
	}
	if p.Omitted > 0 {
		out.heading("%d threads were not looked at.", p.Omitted)
	}
}

// likeness is equal for threads that began alike and do the same thing in the same place.
func likeness(t *Thread) string {
	process, thread := split(t.Number)
	if thread == MainThread {
		process = -1
	}
	if t.Action == Loop {
		return fmt.Sprint(t.Number)
	}
	return fmt.Sprint(process, t.Binding, t.startFunction(), addressesAndLines(t.Created), t.Action, t.Timed, t.Runnable, t.SystemCall, addressesAndLines(t.Stack))
}

// addressesAndLines ignores the address where there is a line, since loops get unrolled.
func addressesAndLines(s Stack) string {
	var key strings.Builder
	for _, f := range s.Own() {
		if f.Line > 0 {
			f.Address = ""
		}
		fmt.Fprintf(&key, "%s%s:%d;", f.Address, f.File, f.Line)
	}
	return key.String()
}

// groupBy keeps the order of first appearance.
func groupBy[Key comparable](threads []*Thread, keyOf func(*Thread) Key) [][]*Thread {
	var groups [][]*Thread
	index := map[Key]int{}
	for _, t := range threads {
		key := keyOf(t)
		if _, seen := index[key]; !seen {
			index[key] = len(groups)
			groups = append(groups, nil)
		}
		groups[index[key]] = append(groups[index[key]], t)
	}
	return groups
}

func (p *page) heading(format string, args ...any) {
	text := symbols.Printable(fmt.Sprintf(format, args...))
	fmt.Fprintf(&p.text, "\n%s\n", p.paint.Paint(colour.Bold, strings.ToUpper(text[:1])+text[1:]))
}

func (p *page) line(depth int, format string, args ...any) {
	fmt.Fprintf(&p.text, "%*s%s\n", 2*depth, "", symbols.Printable(fmt.Sprintf(format, args...)))
}

func (p *page) writeCycle(cycle []link) {
	if first := cycle[0].from; len(cycle) == 1 && first.Object != nil && first.Object.LastTaker != nil {
		// It may be a lock, or the count of a buffer's one free slot.
		who := ThreadName(first.Number)
		p.heading("Nobody has posted %s since %s took it:", first.Object, who)
		p.line(1, "%s", cycle[0])
		p.line(1, "If it is a lock, %s should have posted it first. If it is a count, another thread's post is missing.", who)
		return
	}
	if len(cycle) == 1 {
		p.heading("%s waits for itself:", ThreadName(cycle[0].from.Number))
	} else {
		noun := "threads"
		if !slices.ContainsFunc(cycle, func(l link) bool { _, thread := split(l.from.Number); return thread != MainThread }) {
			noun = "processes"
		}
		p.heading("%d %s wait for each other in a cycle:", len(cycle), noun)
	}
	for i, l := range cycle {
		switch {
		case len(cycle) <= maxLinks || i < maxLinks-2 || i == len(cycle)-1:
			p.line(1, "%s", l)
		case i == maxLinks-2:
			p.line(1, "... and so on through %d more threads, until", len(cycle)-maxLinks+1)
		}
	}
}

func (p *page) writeGroup(group []*Thread) {
	first := group[0]
	title := threadList(group)
	if !slices.ContainsFunc(group, func(t *Thread) bool { return t.Name != first.Name }) && first.Name != "" {
		title += fmt.Sprintf(" %q", first.Name)
	}
	_, number := split(first.Number)
	if start := first.startFunction(); start != "" && number != MainThread {
		title += " (" + start + ")"
	}
	if created := first.Created.Own(); len(created) > 0 && !created[0].System {
		title += ", created at " + p.place(created[0])
	}
	p.heading("%s", title)
	if first.Binding != "" {
		p.line(1, "%s bound to a kernel thread: %s", plural(len(group), "is", "are each"), first.Binding)
	}

	type aim struct {
		object       *Object
		joins, units int
	}
	parties := groupBy(group, func(t *Thread) aim { return aim{t.Object, t.Joins, t.Units} })
	if len(parties) == 1 {
		p.line(1, "%s", first.activity(len(group)))
		p.writeStack(first.Stack.Own())
		p.writeFacts(1, first)
		p.writePolls(first)
		return
	}
	p.line(1, "wait in the same place")
	p.writeStack(first.Stack.Own())
	for _, party := range parties[:min(len(parties), maxObjects)] {
		p.line(1, "%s %s", threadList(party), party[0].activity(len(party)))
		p.writeFacts(2, party[0])
	}
	if len(parties) > maxObjects {
		rest, last := slices.Concat(parties[maxObjects:]...), parties[len(parties)-1][0]
		p.line(1, "... and %d more, up to %s, which %s", len(rest), ThreadName(last.Number), last.activity(1))
	}
}

func (p *page) writeStack(stack Stack) {
	for i, f := range stack {
		switch {
		case i == 0:
			p.line(2, "at %s", p.place(f))
			p.quote(3, f)
		case i <= maxCallers || i == len(stack)-1:
			p.line(2, "called from %s", f)
		case i == maxCallers+1:
			p.line(2, "... %d more", len(stack)-maxCallers-2)
		}
	}
}

// writeCallers follows the first frame of a stack, which may be only a wrapper's.
func (p *page) writeCallers(depth int, stack Stack) {
	for _, f := range stack[1:min(len(stack), 1+maxOuterCallers)] {
		p.line(depth, "called from %s", f)
	}
}

func (p *page) place(f Frame) string {
	p.lacksSource = p.lacksSource || f.Line == 0 && !f.System
	return f.String()
}

func (p *page) quote(depth int, f Frame) {
	if source := f.Source(); source != "" {
		p.line(depth, "%d | %s", f.Line, source)
		p.quoted[lineOf(f)] = true
	}
}

func lineOf(f Frame) symbols.Frame {
	f.Column = 0
	return f.Frame
}
