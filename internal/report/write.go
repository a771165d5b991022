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
	maxCycles  = 3
	maxLinks   = 8
	maxGroups  = 40
	maxObjects = 6 // in a group
	maxHolders = 4
	maxCallers = 12
)

type page struct {
	*graph
	text        strings.Builder
	paint       colour.Painter
	quoted      map[symbols.Frame]bool
	complete    bool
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

// Headline is the verdict in one line.
func (p Picture) Headline() string {
	threads := len(newGraph(p).threads) + p.Omitted
	switch {
	case p.Verdict == LockCycle:
		return "warning: a lock cycle has lasted for seconds, while other threads go on"
	case p.Verdict == Deadlock && threads == 1:
		return "deadlock: the only thread is blocked, and nothing can wake it"
	case p.Verdict == Deadlock:
		return fmt.Sprintf("deadlock: all %d threads are blocked, and none can run again", threads)
	}
	census := fmt.Sprintf("%d %s, %d blocked", threads, plural(threads, "thread", "threads"), p.Blocked())
	if p.Verdict == Interrupted {
		return fmt.Sprintf("process %d was interrupted with %s", p.Process, census)
	}
	return census
}

// Blocked counts the threads that wait for an object or a thread.
func (p Picture) Blocked() int {
	count := 0
	for _, t := range p.Threads {
		if !t.Exited && t.Action >= Join {
			count++
		}
	}
	return count
}

// Details is the cycles and then the threads, each paragraph after an empty line.
func (p Picture) Details(paint colour.Painter) string {
	out := &page{graph: newGraph(p), paint: paint, quoted: map[symbols.Frame]bool{}, complete: p.Omitted == 0}
	cycles, stuck := out.cycles()
	shown := out.threads
	if p.Verdict == LockCycle && len(cycles) > 0 {
		shown = stuck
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
	if out.lacksSource {
		out.heading("Compile with -g to see names, files and lines in place of addresses.")
	}
	return out.text.String()
}

// likeness is equal for threads that began alike and do the same thing in the same place.
func likeness(t *Thread) string {
	return fmt.Sprint(t.Number == MainThread, t.startFunction(), addressesAndLines(t.Created), t.Action, t.Timed, addressesAndLines(t.Stack))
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
	if len(cycle) == 1 {
		p.heading("%s waits for itself:", ThreadName(cycle[0].from.Number))
	} else {
		p.heading("%d threads wait for each other in a cycle:", len(cycle))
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
	if start := first.startFunction(); start != "" && first.Number != MainThread {
		title += " (" + start + ")"
	}
	if created := first.Created.Own(); len(created) > 0 && !created[0].System {
		title += ", created at " + p.place(created[0])
	}
	p.heading("%s", title)

	type aim struct {
		object       *Object
		joins, units int
	}
	parties := groupBy(group, func(t *Thread) aim { return aim{t.Object, t.Joins, t.Units} })
	if len(parties) == 1 {
		p.line(1, "%s", first.activity(len(group)))
		p.writeStack(first.Stack.Own())
		p.writeFacts(1, first)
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
			p.line(2, "called from %s", p.place(f))
		case i == maxCallers+1:
			p.line(2, "... %d more", len(stack)-maxCallers-2)
		}
	}
}

func (p *page) place(f Frame) string {
	p.lacksSource = p.lacksSource || f.Line == 0 && !f.System
	return f.String()
}

func (p *page) quote(depth int, f Frame) {
	if source := f.Source(); source != "" {
		p.line(depth, "%d | %s", f.Line, source)
		p.quoted[f.Frame] = true
	}
}

// writeUse completes a sentence that has a place for who and one for where.
func (p *page) writeUse(depth int, format string, u Use) {
	who := ThreadName(u.Thread)
	if u.Process != 0 {
		who = fmt.Sprintf("process %d", u.Process)
	} else if p.complete && p.byNumber[u.Thread] == nil {
		who += " (which has exited)"
	}
	at := u.At.Own()
	if len(at) == 0 || at[0].System {
		p.line(depth, format, who, "")
		return
	}
	p.line(depth, format, who, " at "+p.place(at[0]))
	if !p.quoted[at[0].Frame] {
		p.quote(depth+2, at[0])
	}
}

// writeFacts tells what is known about the object that a thread waits for.
func (p *page) writeFacts(depth int, t *Thread) {
	o := t.Object
	if o == nil {
		return
	}
	for _, holder := range o.Holders[:min(len(o.Holders), maxHolders)] {
		switch {
		case o.Kind == Once:
			p.writeUse(depth, "%s is running its initialiser%s", holder)
		case holder.Reading:
			p.writeUse(depth, "%s locked it for reading%s", holder)
		case o.Kind == RWLock:
			p.writeUse(depth, "%s locked it for writing%s", holder)
		case o.Kind == Monitor || o.Kind == Region:
			p.writeUse(depth, "%s entered it%s", holder)
		default:
			p.writeUse(depth, "%s locked it%s", holder)
		}
	}
	if others := o.OtherReaders + max(len(o.Holders)-maxHolders, 0); others > 0 {
		p.line(depth, "%d%s %s it", others, plural(min(len(o.Holders), 1), " more", ""), plural(others, "reader holds", "readers hold"))
	}
	if writer := p.writerAhead(t); writer != nil {
		p.line(depth, "%s waits to write it, and goes first", ThreadName(writer.Number))
	}

	if t.Action == Take || t.Action == Give {
		p.line(depth, "its value is %d", o.Value)
	}
	switch {
	case o.LastTaker != nil:
		p.writeUse(depth, "%s took it last%s", *o.LastTaker)
	case o.Kind == Semaphore && t.Action == Await && !o.Shared && o.Initial == 0:
		p.line(depth, "its value is 0, and no thread has ever taken it")
	case o.MissedSignal != nil:
		p.writeUse(depth, "%s signalled it%s, but nobody was waiting, so the signal was lost", *o.MissedSignal)
	case o.Kind == Condition && !o.Shared || o.Kind == MonitorCondition:
		p.line(depth, "no signal on it has been lost")
	case o.Kind == Barrier:
		p.line(depth, "%d of the %d threads that it needs %s arrived", o.Arrived, o.Needed, plural(o.Arrived, "has", "have"))
	}
	if o.Shared {
		p.line(depth, "other processes can use it")
	}
}
