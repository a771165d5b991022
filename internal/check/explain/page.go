package explain

import (
	_ "embed"
	"html/template"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/goposix/goposix/internal/report/symbols"
)

const largestSource = 1 << 20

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
	Program     string
	Headline    string
	Summary     []string     // sentences about the search
	Explanation *Explanation // nil if nothing was found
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
}

// Write writes the page. The template escapes all that comes from the program.
func (p Page) Write(w io.Writer) error {
	data := pageData{Page: p, Style: template.CSS(pageStyle), Script: template.JS(pageScript)}
	if p.Explanation != nil {
		data.layOut(p.Explanation)
	}
	page, err := template.New("page").Parse(pageText)
	if err != nil {
		return err
	}
	return page.Execute(w, data)
}

func (d *pageData) layOut(s *Explanation) {
	lanes := lanesOf(s.Steps)
	for _, thread := range lanes {
		d.Lanes = append(d.Lanes, pageLane{thread, laneName(thread), s.functions[thread]})
	}
	var paths []string
	previous := 0
	for i, step := range s.Steps {
		if step.Line > 0 && !slices.Contains(paths, step.File) {
			paths = append(paths, step.File)
			d.Files = append(d.Files, pageFile{filepath.Base(step.File), sourceLines(step.File)})
		}
		lane := slices.Index(lanes, step.Thread)
		gap := step.Number > previous+1 || i == 0 && s.startsLate
		d.Rows = append(d.Rows, pageRow{step, lane, len(lanes) - lane - 1, step.place(), gap})
		d.Steps = append(d.Steps, pageStep{step.Thread, slices.Index(paths, step.File), step.Line, step.changes})
		previous = step.Number
	}
}

func sourceLines(path string) []string {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || info.Size() > largestSource {
		return nil
	}
	content, _ := os.ReadFile(path) // the page does without
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n", "\t", "    ", "\uFEFF", "").Replace(string(content))
	lines := strings.Split(strings.TrimSuffix(text, "\n"), "\n")
	for i, line := range lines {
		lines[i] = symbols.Printable(line)
	}
	return lines
}
