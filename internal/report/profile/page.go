package profile

import (
	_ "embed"
	"encoding/binary"
	"html/template"
	"io"
	"slices"
	"time"

	"github.com/goposix/goposix/internal/report"
	"github.com/goposix/goposix/internal/report/colour"
	"github.com/goposix/goposix/internal/report/page"
)

var (
	//go:embed page.html
	pageText string
	//go:embed page.css
	pageStyle string
	//go:embed page.js
	pageScript string
)

// pageData is what the script needs. Times are nanoseconds.
type pageData struct {
	From       time.Duration  `json:"from"`
	To         time.Duration  `json:"to"`
	Objects    []string       `json:"objects"` // in the order in which they get colours
	Activities []pageActivity `json:"activities"`
	Lanes      []pageLane     `json:"lanes"`
	Files      []pageFile     `json:"files"`
}

type pageActivity struct {
	Kind   string      `json:"kind"`
	Text   string      `json:"text"`
	Label  string      `json:"label"`
	Object int         `json:"object"` // an index, or -1
	Stack  []pagePlace `json:"stack"`
}

type pagePlace struct {
	Text string `json:"text"`
	File int    `json:"file"` // an index, or -1
	Line int    `json:"line"`
}

type pageLane struct {
	Title    string        `json:"title"`
	Function string        `json:"function"`
	Start    time.Duration `json:"start"`
	End      time.Duration `json:"end"`
	Tracks   []pageTrack   `json:"tracks"` // its states, and then the levels of its holds
}

// pageTrack has five varints for each span, since a million spans as JSON would be slow to load: the
// time since the last one's end, until it was woken, and until it ended; its activity; its waker plus one.
type pageTrack struct {
	Count int    `json:"count"`
	Spans []byte `json:"spans"`
}

type pageFile struct {
	Name  string   `json:"name"`
	Lines []string `json:"lines"`
	path  string
}

func trackOf(spans []span) pageTrack {
	packed, last := []byte{}, time.Duration(0)
	for _, s := range spans {
		for _, n := range []int64{int64(s.start - last), int64(s.woken - s.start), int64(s.end - s.woken), int64(s.activity), int64(s.waker + 1)} {
			packed = binary.AppendUvarint(packed, uint64(n))
		}
		last = s.end
	}
	return pageTrack{len(spans), packed}
}

func (d *pageData) placeOf(f report.Frame) pagePlace {
	place := pagePlace{Text: f.String(), File: -1, Line: f.Line}
	if f.Line == 0 || f.System {
		return place
	}
	if place.File = slices.IndexFunc(d.Files, func(file pageFile) bool { return file.path == f.File }); place.File < 0 {
		place.File, d.Files = len(d.Files), append(d.Files, pageFile{report.ShortPath(f.File), page.SourceLines(f.File), f.File})
	}
	return place
}

// WritePage writes the timeline and the table as one self-contained web page.
func (p *Profile) WritePage(w io.Writer) error {
	data := &pageData{From: p.Timeline.From, To: p.Timeline.To, Objects: []string{}}
	colours := map[*Object]int{nil: -1}
	objects := slices.Clone(p.Objects)
	slices.SortStableFunc(objects, func(a, b *Object) int { return worseFirst(a.Figures, b.Figures) })
	for i, o := range objects {
		colours[o], data.Objects = i, append(data.Objects, o.String())
	}
	for _, a := range p.Timeline.activities {
		out := pageActivity{Kind: a.kind, Text: a.text, Label: a.label, Object: colours[a.object], Stack: []pagePlace{}}
		for _, f := range a.stack {
			out.Stack = append(out.Stack, data.placeOf(f))
		}
		data.Activities = append(data.Activities, out)
	}
	for _, t := range p.Threads {
		if t.End < data.From {
			t = &Thread{title: t.title, Function: t.Function} // wakers go by the lane's index
		}
		lane := pageLane{Title: t.title, Function: t.Function, Start: t.Start, End: t.End, Tracks: []pageTrack{trackOf(t.states)}}
		for _, level := range t.holds {
			lane.Tracks = append(lane.Tracks, trackOf(level))
		}
		data.Lanes = append(data.Lanes, lane)
	}
	return template.Must(template.New("page").Parse(pageText)).Execute(w, map[string]any{
		"Profile": p, "Tables": p.tables(colour.Painter(false)), "Data": data,
		"Style": template.CSS(page.Style + pageStyle), "Script": template.JS(pageScript),
	})
}
