package explain

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/goposix/goposix/internal/check/protocol"
	"github.com/goposix/goposix/internal/report/colour"
	"github.com/goposix/goposix/internal/report/symbols"
)

// How much a terminal gets. The page and the JSON have more.
const (
	mostRows        = 48
	mostLanes       = 8
	mostPreemptions = 3
	mostOddities    = 6
	lastRows        = 12
	turnStart       = 3 // the steps kept at each end of a long turn
	turnEnd         = 6
	sourceWidth     = 38
	outputLines     = 8
)

// Text returns all but the headline, for a terminal of some width.
func (s *Explanation) Text(paint colour.Painter, width int) string {
	text := ""
	if s.Details != "" {
		text += "\n" + s.Details
	}
	if rows := s.excerpt(); len(rows) > 0 {
		title := fmt.Sprintf("The schedule, with %s between threads:", Count(s.Switches, "switch", "switches"))
		text += "\n" + paint.Paint(colour.Bold, title) + "\n\n" + s.table(rows, paint, width)
	}
	if s.Output != "" {
		lines, title := strings.Split(strings.TrimSuffix(s.Output, "\n"), "\n"), "The program's output:"
		if len(lines) > outputLines {
			lines, title = lines[len(lines)-outputLines:], "The end of the program's output:"
		}
		text += "\n" + paint.Paint(colour.Bold, title) + "\n"
		for _, line := range lines {
			text += "  " + clip(symbols.Printable(strings.TrimSuffix(line, "\r")), 2*width) + "\n"
		}
	}
	if len(s.Hints) > 0 {
		text += "\n" + strings.Join(s.Hints, "\n") + "\n"
	}
	return text
}

// givesWay reports whether the thread cannot go on after the step.
func (s *Step) givesWay() bool {
	return s.event.Kind == protocol.EventBlock || s.event.Kind == protocol.EventSleep || s.event.Kind == protocol.EventEnd
}

// isPinned reports whether every table must have the step.
func (s *Step) isPinned() bool { return s.Fails || s.decisive }

// pivots returns the steps that matter most after the pinned ones: the last ones,
// the oddities, and those around the last few preemptions.
func (s *Explanation) pivots() []int {
	var others []int
	preemptions, oddities := 0, 0
	for i, step := range slices.Backward(s.Steps) {
		if i >= len(s.Steps)-lastRows {
			others = append(others, i)
		} else if step.event.Has(protocol.Delayed|protocol.Spurious|protocol.Stale) && oddities < mostOddities {
			oddities++
			others = append(others, i)
		}
		if i+1 < len(s.Steps) && s.Steps[i+1].Thread != step.Thread && !step.givesWay() && preemptions < mostPreemptions {
			preemptions++
			others = append(others, i, max(i-1, 0), i+1)
			if resumes := slices.IndexFunc(s.Steps[i+1:], func(t *Step) bool { return t.Thread == step.Thread }); resumes >= 0 {
				others = append(others, i+1+resumes, min(i+2+resumes, len(s.Steps)-1))
			}
		}
	}
	return others
}

// excerpt chooses the rows: the pinned ones, the pivots, then the ends of each turn from the last
// turn backwards.
func (s *Explanation) excerpt() []*Step {
	wanted := s.pivots()
	for end := len(s.Steps); end > 0; {
		start := end - 1
		for start > 0 && s.Steps[start-1].Thread == s.Steps[start].Thread {
			start--
		}
		for i := end - 1; i >= start; i-- {
			if i < start+turnStart || i >= end-turnEnd || end-start <= turnStart+turnEnd+2 || len(s.Steps) <= mostRows/2 {
				wanted = append(wanted, i)
			}
		}
		end = start
	}
	chosen, lanes := map[int]bool{}, map[int]bool{}
	for _, i := range s.pinned() {
		chosen[i], lanes[s.Steps[i].Thread] = true, true
	}
	for _, i := range wanted {
		if thread := s.Steps[i].Thread; len(chosen) < mostRows && (lanes[thread] || len(lanes) < mostLanes) {
			chosen[i], lanes[thread] = true, true
		}
	}
	var rows []*Step
	for i, step := range s.Steps {
		// A gap of one step would take as much room as the step.
		if chosen[i] || chosen[i+1] && (i == 0 || chosen[i-1]) && lanes[step.Thread] {
			rows = append(rows, step)
		}
	}
	return rows
}

// pinned returns the pinned steps. If very many threads are stuck, those that only wait behind
// others give way first.
func (s *Explanation) pinned() []int {
	causes := map[int]bool{}
	var all []int
	for i, step := range slices.Backward(s.Steps) {
		if step.isPinned() {
			all = append(all, i)
			causes[step.Thread] = causes[step.Thread] || !step.Fails
		}
	}
	lanes := map[int]bool{}
	for thread, isCause := range causes {
		if isCause {
			lanes[thread] = true
		}
	}
	return slices.DeleteFunc(all, func(i int) bool {
		thread := s.Steps[i].Thread
		if len(lanes) < mostLanes {
			lanes[thread] = true
		}
		return !lanes[thread]
	})
}

// followsLoss reports whether an unknown number of steps come just before a row.
func (s *Explanation) followsLoss(rows []*Step, i int) bool {
	return s.startsLate && (i == 0 || rows[i-1].early)
}

func lanesOf(steps []*Step) []int {
	var lanes []int
	for _, step := range steps {
		lanes = append(lanes, step.Thread)
	}
	slices.Sort(lanes)
	return slices.Compact(lanes)
}

func length(text string) int { return utf8.RuneCountInString(text) }

func clip(text string, width int) string {
	if length(text) <= width {
		return text
	}
	return string([]rune(text)[:width-3]) + "..."
}

var (
	trailingComment = regexp.MustCompile(`([;{)])\s*(//|/\*)[^"]*$`)
	loopHeader      = regexp.MustCompile(`^for\s*\([^()]*\)(\s*[^\s{])`)
)

// abridge drops the dullest parts of a long line first.
func abridge(source string) string {
	if length(source) > sourceWidth {
		source = trailingComment.ReplaceAllString(source, "$1")
	}
	if length(source) > sourceWidth {
		source = loopHeader.ReplaceAllString(source, "for (...)$1")
	}
	return clip(source, sourceWidth)
}

// table puts the lanes last. A row has one cell, so a long one can run over the lanes to its right.
func (s *Explanation) table(rows []*Step, paint colour.Painter, width int) string {
	oneFile := !slices.ContainsFunc(rows, func(a *Step) bool {
		return a.Line > 0 && slices.ContainsFunc(rows, func(b *Step) bool { return b.Line > 0 && a.File != b.File })
	})
	places, sources := make([]string, len(rows)), make([]string, len(rows))
	placeWidth, codeWidth, cellWidth := len("line"), len("source"), len("thread 10")
	for i, row := range rows {
		if places[i] = symbols.Printable(row.place()); oneFile && row.Line > 0 {
			places[i] = fmt.Sprint(row.Line)
		}
		sources[i] = abridge(symbols.Frame{File: row.File, Line: row.Line}.Source())
		placeWidth, codeWidth = max(placeWidth, length(places[i])), max(codeWidth, length(sources[i]))
		cellWidth = max(cellWidth, length(row.Action))
	}
	margin := func(step, place, source string) string {
		return fmt.Sprintf("%6s  %*s  %-*s  ", step, placeWidth, place, codeWidth, source)
	}
	lanes, longestName := lanesOf(rows), 0
	for _, thread := range lanes {
		longestName = max(longestName, len(s.lanes.laneName(thread)))
	}
	room := width - length(margin("", "", "")) - cellWidth
	pitch := min(max(room/max(len(lanes)-1, 1), len("main ")), cellWidth+2)

	heading := margin("step", "line", "source")
	for _, thread := range lanes {
		name := s.lanes.laneName(thread)
		if pitch <= longestName {
			name, _, _ = strings.Cut(strings.NewReplacer("thread ", "T", "process ", "P").Replace(name), " ")
		}
		heading += fmt.Sprintf("%-*s", pitch, name)
	}
	text := paint.Paint(colour.Bold, strings.TrimRight(heading, " ")) + "\n"
	guide, previous := fmt.Sprintf("%-*s", pitch, "|"), 0
	for i, row := range rows {
		if skipped := row.Number - previous - 1; s.followsLoss(rows, i) {
			text += strings.TrimRight(margin("...", "", "(a gap in the record)"), " ") + "\n"
		} else if skipped > 0 {
			text += strings.TrimRight(margin("...", "", "("+Count(skipped, "step", "steps")+")"), " ") + "\n"
		}
		previous = row.Number
		lane, cell := slices.Index(lanes, row.Thread), symbols.Printable(row.Action)
		covered := min((length(cell)+pitch)/pitch, len(lanes)-lane)
		rest := strings.Repeat(" ", max(covered*pitch-length(cell), 0)) + strings.Repeat(guide, len(lanes)-lane-covered)
		number := fmt.Sprint(row.Number)
		if row.Fails {
			number, cell = "> "+number, paint.Paint(colour.Alarm, cell)
		}
		text += strings.TrimRight(margin(number, places[i], sources[i])+strings.Repeat(guide, lane)+cell+rest, " ") + "\n"
	}
	return text
}
