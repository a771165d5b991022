package explain

import (
	_ "embed"
	"html/template"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/goposix/goposix/internal/check/protocol"
	"github.com/goposix/goposix/internal/report/page"
	"github.com/goposix/goposix/internal/report/source"
)

var (
	//go:embed page.html
	pageText string
	//go:embed page.css
	pageStyle string
	//go:embed page.js
	pageScript string
)

// Page is a check's result as one self-contained web page.
type Page struct {
	Program      string
	Headline     string
	Summary      []string     // sentences about the search
	Requirements []string     // a row for each
	Explanation  *Explanation // nil if nothing was found
}

type pageLane struct {
	Thread         int
	Name, Function string
}

type pageRow struct {
	*Step
	Before, After int // empty lanes
	Place         string
	AfterGap      bool
	Decisive      bool
	Folds         int // how many rows, from this one on, are folded away at first
	Folded        bool
}

type pageFile struct {
	Name  string
	Lines []string
}

// pageStep is what the script needs to know about a row.
type pageStep struct {
	Thread  int     `json:"thread"`
	File    int     `json:"file"` // an index, or -1
	Line    int     `json:"line"`
	Changes []state `json:"changes"`
}

type pageData struct {
	Page
	Style  template.CSS
	Script template.JS
	Lanes  []pageLane
	Rows   []pageRow
	Files  []pageFile
	Steps  []pageStep
	Opens  int // the index of the step that is shown first
	Waits  *waitGraph
}

// Write writes the page. The template escapes all that comes from the program.
func (p Page) Write(w io.Writer) error {
	data := pageData{Page: p, Style: template.CSS(page.Style + pageStyle), Script: template.JS(pageScript)}
	if p.Explanation != nil {
		data.layOut(p.Explanation)
	}
	parsed, err := template.New("page").Parse(pageText)
	if err != nil {
		return err
	}
	var text strings.Builder
	if err := parsed.Execute(&text, data); err != nil {
		return err
	}
	_, err = io.WriteString(w, source.PrintableLines(text.String()))
	return err
}

func (d *pageData) layOut(s *Explanation) {
	lanes := lanesOf(s.Steps)
	for _, thread := range lanes {
		d.Lanes = append(d.Lanes, pageLane{thread, s.lanes.laneName(thread), s.functions[thread]})
	}
	var paths []string
	previous := 0
	for i, step := range s.Steps {
		if step.Line > 0 && !slices.Contains(paths, step.File) {
			paths = append(paths, step.File)
			d.Files = append(d.Files, pageFile{filepath.Base(step.File), page.SourceLines(step.File)})
		}
		lane := slices.Index(lanes, step.Thread)
		gap := step.Number > previous+1 || s.followsLoss(s.Steps, i)
		d.Rows = append(d.Rows, pageRow{
			Step: step, Before: lane, After: len(lanes) - lane - 1, Place: step.place(), AfterGap: gap, Decisive: step.decisive,
		})
		d.Steps = append(d.Steps, pageStep{step.Thread, slices.Index(paths, step.File), step.Line, step.changes})
		previous = step.Number
	}
	d.Opens, d.Waits = s.opening(), s.waits
	d.fold()
}

// opening returns the step at which things go wrong: the last spurious one, or else the failure.
// In a deadlock that is the last wait for something other than a thread's end.
func (s *Explanation) opening() int {
	for _, matches := range []func(*Step) bool{
		func(step *Step) bool { return s.waits == nil && step.event.Has(protocol.Spurious) },
		func(step *Step) bool { return step.Fails && step.event.Object != protocol.Thread },
		func(step *Step) bool { return step.Fails },
	} {
		for i, step := range slices.Backward(s.Steps) {
			if matches(step) {
				return i
			}
		}
	}
	return len(s.Steps) - 1
}

// fold hides the middle of each long turn, except around a pinned step.
func (d *pageData) fold() {
	const kept, fewestFolded = 3, 4
	isDull := func(i int) bool {
		return i >= kept && i+kept < len(d.Rows) && !slices.ContainsFunc(d.Rows[i-kept:i+kept+1], func(row pageRow) bool {
			return row.Thread != d.Rows[i].Thread || row.isPinned() || row.AfterGap
		})
	}
	for start := 0; start < len(d.Rows); start++ {
		end := start
		for isDull(end) {
			end++
		}
		if end-start >= fewestFolded {
			d.Rows[start].Folds = end - start
			for i := start; i < end; i++ {
				d.Rows[i].Folded = true
			}
		}
		start = end
	}
}
