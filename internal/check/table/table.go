// Package table prints a schedule with a column for each thread. Package posixtest uses it too, so it
// needs only the standard library.
package table

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/goposix/goposix/internal/report/source"
)

const sourceWidth = 38

// Step is one thing that one thread does.
type Step struct {
	Number, Thread int
	Action         string
	File           string
	Line           int
	Place          string // shown unless the line is enough

	Fails    bool // it is the failure, or one side of it
	Decisive bool // the failure turns on it
	GivesWay bool // the thread cannot go on after it
	Odd      bool // a textbook's machine would not do it
	Early    bool // the steps after it are lost
}

// Table is a schedule.
type Table struct {
	Steps       []*Step
	StartsLate  bool // the first steps are lost
	LaneName    func(thread int) string
	Bold, Alarm func(text string) string // nil for plain text
}

func paint(style func(string) string, text string) string {
	if style == nil {
		return text
	}
	return style(text)
}

func lanesOf(steps []*Step) []int {
	var lanes []int
	for _, step := range steps {
		lanes = append(lanes, step.Thread)
	}
	slices.Sort(lanes)
	return slices.Compact(lanes)
}

// Count returns such as "1 switch" or "2,500 switches".
func Count(count int, one, many string) string {
	if count == 1 {
		return "1 " + one
	}
	digits := fmt.Sprint(count)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits + " " + many
}

func length(text string) int { return utf8.RuneCountInString(text) }

// Clip shortens a text to a width.
func Clip(text string, width int) string {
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
func abridge(code string) string {
	if length(code) > sourceWidth {
		code = trailingComment.ReplaceAllString(code, "$1")
	}
	if length(code) > sourceWidth {
		code = loopHeader.ReplaceAllString(code, "for (...)$1")
	}
	return Clip(code, sourceWidth)
}

// Text puts the lanes last. A row has one cell, so a long one can run over the lanes to its right.
func (s *Table) Text(width int) string {
	rows := s.excerpt()
	oneFile := !slices.ContainsFunc(rows, func(a *Step) bool {
		return a.Line > 0 && slices.ContainsFunc(rows, func(b *Step) bool { return b.Line > 0 && a.File != b.File })
	})
	places, sources := make([]string, len(rows)), make([]string, len(rows))
	placeWidth, codeWidth, cellWidth := len("line"), len("source"), len("thread 10")
	for i, row := range rows {
		if places[i] = source.Printable(row.Place); oneFile && row.Line > 0 {
			places[i] = fmt.Sprint(row.Line)
		}
		sources[i] = abridge(source.Line(row.File, row.Line))
		placeWidth, codeWidth = max(placeWidth, length(places[i])), max(codeWidth, length(sources[i]))
		cellWidth = max(cellWidth, length(row.Action))
	}
	margin := func(step, place, code string) string {
		return fmt.Sprintf("%6s  %*s  %-*s  ", step, placeWidth, place, codeWidth, code)
	}
	lanes, longestName := lanesOf(rows), 0
	for _, thread := range lanes {
		longestName = max(longestName, len(s.LaneName(thread)))
	}
	room := width - length(margin("", "", "")) - cellWidth
	pitch := min(max(room/max(len(lanes)-1, 1), len("main ")), cellWidth+2)

	heading := margin("step", "line", "source")
	for _, thread := range lanes {
		name := s.LaneName(thread)
		if pitch <= longestName {
			name, _, _ = strings.Cut(strings.NewReplacer("thread ", "T", "goroutine ", "G", "process ", "P").Replace(name), " ")
		}
		heading += fmt.Sprintf("%-*s", pitch, name)
	}
	text := paint(s.Bold, strings.TrimRight(heading, " ")) + "\n"
	guide, previous := fmt.Sprintf("%-*s", pitch, "|"), 0
	for i, row := range rows {
		if skipped := row.Number - previous - 1; s.StartsLate && (i == 0 || rows[i-1].Early) {
			text += strings.TrimRight(margin("...", "", "(a gap in the record)"), " ") + "\n"
		} else if skipped > 0 {
			text += strings.TrimRight(margin("...", "", "("+Count(skipped, "step", "steps")+")"), " ") + "\n"
		}
		previous = row.Number
		lane, cell := slices.Index(lanes, row.Thread), source.Printable(row.Action)
		covered := min((length(cell)+pitch)/pitch, len(lanes)-lane)
		rest := strings.Repeat(" ", max(covered*pitch-length(cell), 0)) + strings.Repeat(guide, len(lanes)-lane-covered)
		number := fmt.Sprint(row.Number)
		if row.Fails {
			number, cell = "> "+number, paint(s.Alarm, cell)
		}
		text += strings.TrimRight(margin(number, places[i], sources[i])+strings.Repeat(guide, lane)+cell+rest, " ") + "\n"
	}
	return text
}
