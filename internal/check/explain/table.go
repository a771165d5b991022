package explain

import (
	"fmt"
	"slices"
	"strings"

	"github.com/goposix/goposix/internal/check/protocol"
	"github.com/goposix/goposix/internal/check/table"
	"github.com/goposix/goposix/internal/report/colour"
	"github.com/goposix/goposix/internal/report/symbols"
)

// How much a terminal gets. The page and the JSON have more.
const (
	mostRows    = table.MostRows
	outputLines = 8
)

// Text returns all but the headline, for a terminal of some width.
func (s *Explanation) Text(paint colour.Painter, width int) string {
	text := ""
	if s.Details != "" {
		text += "\n" + s.Details
	}
	if len(s.Steps) > 0 {
		title := fmt.Sprintf("The schedule, with %s between threads:", Count(s.Switches, "switch", "switches"))
		text += "\n" + paint.Paint(colour.Bold, title) + "\n\n" + s.table(paint).Text(width)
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

func (s *Explanation) table(paint colour.Painter) *table.Table {
	t := &table.Table{
		StartsLate: s.startsLate, LaneName: s.lanes.laneName,
		Bold:  func(text string) string { return paint.Paint(colour.Bold, text) },
		Alarm: func(text string) string { return paint.Paint(colour.Alarm, text) },
	}
	for _, step := range s.Steps {
		t.Steps = append(t.Steps, &table.Step{
			Number: step.Number, Thread: step.Thread, Action: step.Action, File: step.File, Line: step.Line, Place: step.place(),
			Fails: step.Fails, Decisive: step.decisive, GivesWay: step.givesWay(), Early: step.early,
			Odd: step.event.Has(protocol.Delayed | protocol.Spurious | protocol.Stale),
		})
	}
	return t
}

// givesWay reports whether the thread cannot go on after the step.
func (s *Step) givesWay() bool {
	return s.event.Kind == protocol.EventBlock || s.event.Kind == protocol.EventSleep || s.event.Kind == protocol.EventEnd
}

// isPinned reports whether every table must have the step.
func (s *Step) isPinned() bool { return s.Fails || s.decisive }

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

func clip(text string, width int) string { return table.Clip(text, width) }
