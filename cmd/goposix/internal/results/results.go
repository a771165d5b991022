// Package results shows the verdicts on many tests or submissions: as a table, CSV, JUnit XML, JSON
// and web pages.
package results

import (
	"encoding/csv"
	"fmt"
	"io"
	"regexp"
	"strings"
	"time"
	"unicode"

	"github.com/goposix/goposix/internal/check/explain"
	"github.com/goposix/goposix/internal/check/verdict"
	"github.com/goposix/goposix/internal/report/colour"
	"github.com/goposix/goposix/internal/report/source"
	"github.com/goposix/goposix/internal/report/symbols"
)

// Skipped is the verdict on a test that its framework leaves out.
const Skipped = "skipped"

// How much a clean verdict means.
const (
	Proved    = "proved"
	Searched  = "searched"
	Thin      = "thin"
	NoThreads = "no threads"
)

// Row is the result for one test or submission.
type Row struct {
	Name    string
	Verdict *verdict.Verdict
	Search  string // of a clean verdict
	Report  string // the verdict in full
	Page    []byte // the same as a web page, if there is one
	Elapsed time.Duration
}

// NewRow works out what the search was worth.
func NewRow(name string, v *verdict.Verdict) Row {
	row := Row{Name: name, Verdict: v}
	switch {
	case v.Verdict != verdict.Clean:
	case v.Exhaustive:
		row.Search = Proved
	case v.Thin:
		row.Search = Thin
	default:
		row.Search = Searched
	}
	return row
}

// Unchecked returns a row that has only a reason.
func Unchecked(name, reason string) Row {
	v := verdict.New(0)
	v.Message = reason
	return Row{Name: name, Verdict: v}
}

// Heading names the cells of a row.
var Heading = []string{"name", "verdict", "search", "details"}

// Cells returns the row as text that is safe on one line.
func (r Row) Cells() []string {
	return []string{symbols.Printable(r.Name), r.Verdict.Verdict, r.Search, symbols.Printable(r.Verdict.Message)}
}

// Table lays out lines, so that each can be printed when it is known.
type Table struct {
	paint     colour.Painter
	nameWidth int
}

// NewTable makes room for the names, unless they are very long.
func NewTable(names []string, paint colour.Painter) Table {
	const widest = 60
	t := Table{paint, len(Heading[0])}
	for _, name := range names {
		t.nameWidth = max(t.nameWidth, min(columns(name), widest))
	}
	return t
}

// columns counts no room for an accent that follows its letter, as in names from macOS.
func columns(text string) (count int) {
	for _, c := range text {
		if !unicode.Is(unicode.Mn, c) {
			count++
		}
	}
	return count
}

// Line takes the Heading, or a row's cells.
func (t Table) Line(cells []string) string {
	answer := fmt.Sprintf("%-*s", len(verdict.Unchecked), cells[1])
	if cells[1] == verdict.Bug {
		answer = t.paint.Paint(colour.Alarm, answer)
	}
	padding := strings.Repeat(" ", max(t.nameWidth-columns(cells[0]), 0))
	return fmt.Sprintf("%s%s  %s  %-*s  %s\n", cells[0], padding, answer, len(NoThreads), cells[2], cells[3])
}

// Summary counts the rows of each kind. The CMake package reads it.
func Summary(rows []Row, one, many string) string {
	counts := map[string]int{}
	for _, row := range rows {
		if row.Search == Thin {
			counts[Thin]++
		} else {
			counts[row.Verdict.Verdict]++
		}
	}
	var parts []string
	for _, kind := range []string{verdict.Clean, Thin, verdict.Bug, verdict.Unchecked, Skipped} {
		if counts[kind] > 0 {
			parts = append(parts, fmt.Sprint(counts[kind], " ", strings.Replace(kind, verdict.Bug, "with a bug", 1)))
		}
	}
	return explain.Count(len(rows), one, many) + ": " + strings.Join(parts, ", ")
}

// In much of Europe, a spreadsheet also starts a cell after a semicolon.
var startsFormula = regexp.MustCompile(`(^|;)([\s"]*[-+=@])`)

// WriteCSV puts an apostrophe before whatever a spreadsheet would take for a formula.
func WriteCSV(w io.Writer, rows []Row) error {
	records := [][]string{Heading}
	for _, row := range rows {
		cells := row.Cells()
		for i := range cells {
			cells[i] = startsFormula.ReplaceAllString(cells[i], "$1'$2")
		}
		records = append(records, cells)
	}
	return csv.NewWriter(w).WriteAll(records)
}

// WriteJSON writes each verdict as a single check does, with its name and its search.
func WriteJSON(w io.Writer, rows []Row) error {
	type result struct {
		Name   string `json:"name"`
		Search string `json:"search,omitempty"`
		*verdict.Verdict
	}
	all := struct {
		Version int      `json:"version"`
		Results []result `json:"results"`
	}{Version: 1}
	for _, row := range rows {
		all.Results = append(all.Results, result{row.Name, row.Search, row.Verdict})
	}
	return source.WriteJSON(w, all)
}
