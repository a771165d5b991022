package profile

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/goposix/goposix/internal/report"
	"github.com/goposix/goposix/internal/report/colour"
	"github.com/goposix/goposix/internal/report/symbols"
)

// How much is spelt out before the rest is counted.
const (
	maxObjects = 12
	maxLines   = 3
	maxThreads = 16
)

func (o *Object) String() string { return string(o.Kind) + " " + o.Name }

// holders returns the lines whose holds kept others waiting, worst first.
func (o *Object) holders() []*Line {
	lines := slices.DeleteFunc(slices.Clone(o.Lines), func(l *Line) bool { return l.KeptWaiting == 0 })
	slices.SortStableFunc(lines, func(a, b *Line) int { return cmp.Compare(b.KeptWaiting, a.KeptWaiting) })
	return lines
}

// Headline is the run in one line.
func (p *Profile) Headline() string {
	text := fmt.Sprintf("profile of %s: %s, %s", p.Program, duration(p.Duration), count(p.ThreadCount, "thread", "threads"))
	if p.Processes > 1 {
		text += fmt.Sprintf(" in %d processes", p.Processes)
	}
	return symbols.Printable(text)
}

// WriteTable prints the profile, in one write.
func (p *Profile) WriteTable(w io.Writer, paint colour.Painter) error {
	_, err := io.WriteString(w, paint.Paint(colour.Bold, "goposix: "+p.Headline())+"\n"+p.tables(paint)+
		"\n"+symbols.Printable(p.Summary)+"\n"+strings.Join(append(slices.Clone(p.Notes), ""), "\n"))
	return err
}

func (p *Profile) tables(paint colour.Painter) string {
	locks := table{{"Contention", "Uses", "Waited", "Total wait", "Longest", "Held"}}
	idle := table{{"Idle, until work or a signal", "Uses", "Waited", "Total wait", "Longest"}}
	firstIdle := slices.IndexFunc(p.Objects, func(o *Object) bool { return o.Idle })
	if firstIdle < 0 {
		firstIdle = len(p.Objects)
	}
	locks.addObjects(p.Objects[:firstIdle])
	idle.addObjects(p.Objects[firstIdle:])
	threads := table{{"Thread", "Running", "Ready", "Waiting", "Sleeping"}}
	threads.addThreads(p.Threads)
	width := max(locks.nameWidth(), idle.nameWidth(), threads.nameWidth())
	return locks.text(width, paint) + idle.text(width, paint) + threads.text(width, paint)
}

// table has its heading first. A row of one cell is a line of text.
type table [][]string

func (t *table) addText(format string, args ...any) {
	*t = append(*t, []string{fmt.Sprintf(format, args...)})
}

func (t *table) addObjects(objects []*Object) {
	for _, o := range objects[:min(len(objects), maxObjects)] {
		row := []string{o.String(), number(o.Uses), number(o.Waits), duration(o.Waited), duration(o.Longest), duration(o.Held)}
		if o.Count > 1 {
			row[0] += " ×" + number(o.Count)
		}
		if o.Kind == report.Barrier || o.Kind == report.Once {
			row[len(row)-1] = ""
		}
		*t = append(*t, row[:len((*t)[0])])
		if o.origin != "" {
			t.addText("  %s", o.origin)
		}
		if len(o.Members) > 1 && !o.Idle && 2*o.Members[0].Waited > o.Waited {
			t.addText("  %s of the wait is for %s", percent(o.Members[0].Waited, o.Waited), o.Members[0].Name)
		}
		t.addLines("waited at", o.Lines, o.Waited, func(l *Line) time.Duration { return l.Waited })
		if !o.Idle {
			t.addLines("held meanwhile from", o.holders(), o.KeptWaiting, func(l *Line) time.Duration { return l.KeptWaiting })
		}
	}
	if more := len(objects) - maxObjects; more > 0 {
		t.addText("... and %d more, which --json has", more)
	}
}

func (t *table) addLines(verb string, lines []*Line, total time.Duration, part func(*Line) time.Duration) {
	for _, l := range lines[:min(len(lines), maxLines)] {
		if len(l.own) == 0 || part(l) <= total/100 {
			continue
		}
		text := fmt.Sprintf("  %s %s", verb, l.own[0])
		for _, caller := range l.own[1:] {
			text += ", called from " + caller.String()
		}
		t.addText("%s (%s)", text, percent(part(l), total))
	}
}

// addThreads shows a crowd as the mean of each set of threads that began alike.
func (t *table) addThreads(threads []*Thread) {
	var groups [][]*Thread
	index := map[string]int{}
	for i, thread := range threads {
		key := strconv.Itoa(i)
		if len(threads) > maxThreads {
			key = fmt.Sprint(thread.Function, thread.Number == report.MainThread, i == 0)
		}
		if _, seen := index[key]; !seen {
			index[key], groups = len(groups), append(groups, nil)
		}
		groups[index[key]] = append(groups[index[key]], thread)
	}
	for _, group := range groups[:min(len(groups), maxThreads)] {
		var sum Thread
		for _, thread := range group {
			sum.Running, sum.Ready = sum.Running+thread.Running, sum.Ready+thread.Ready
			sum.Waiting, sum.Sleeping = sum.Waiting+thread.Waiting, sum.Sleeping+thread.Sleeping
		}
		title, n := group[0].title, time.Duration(len(group))
		if n > 1 {
			title = "mean of " + count(len(group), "thread", "threads")
		}
		if group[0].Function != "" {
			title += " (" + group[0].Function + ")"
		}
		*t = append(*t, []string{title, duration(sum.Running / n), duration(sum.Ready / n), duration(sum.Waiting / n), duration(sum.Sleeping / n)})
	}
	if len(groups) > maxThreads {
		t.addText("... and %d more, which --json has", len(slices.Concat(groups[maxThreads:]...)))
	}
}

func (t table) nameWidth() (width int) {
	const widest = 44
	for _, row := range t {
		if length := utf8.RuneCountInString(row[0]); len(row) > 1 && len(t) > 1 && length <= widest {
			width = max(width, length)
		}
	}
	return width
}

func (t table) text(nameWidth int, paint colour.Painter) string {
	if len(t) == 1 {
		return ""
	}
	var text strings.Builder
	for i, row := range t {
		line := symbols.Printable(row[0])
		if len(row) > 1 && utf8.RuneCountInString(line) > nameWidth {
			line += "\n" + strings.Repeat(" ", nameWidth)
		}
		line = fmt.Sprintf("%-*s", nameWidth, line)
		for _, cell := range row[1:] {
			line += fmt.Sprintf(" %10s", cell)
		}
		if line = strings.TrimRight(line, " "); i == 0 {
			line = "\n" + paint.Paint(colour.Bold, line)
		}
		text.WriteString(line + "\n")
	}
	return text.String()
}

func number(n uint64) string {
	digits := strconv.FormatUint(n, 10)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

func count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return number(uint64(n)) + " " + many
}

// duration has three digits.
func duration(d time.Duration) string {
	if d <= 0 {
		return "0"
	}
	value, units := float64(d), []string{"ns", "µs", "ms", "s"}
	for value >= 999.5 && len(units) > 1 {
		value, units = value/1000, units[1:]
	}
	decimals := 0
	if units[0] != "ns" {
		decimals = rank(value < 99.95) + rank(value < 9.995)
	}
	return fmt.Sprintf("%.*f %s", decimals, value, units[0])
}

func percent(part, whole time.Duration) string {
	share := min(100*float64(part)/float64(max(whole, 1)), 100)
	if part > 0 && share < 0.5 {
		return "under 1%"
	}
	return fmt.Sprintf("%.0f%%", share)
}
