package profile

// The Trace Event format, which Perfetto and chrome://tracing open.

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"time"

	"github.com/goposix/goposix/internal/report/recording"
)

type traceWriter struct {
	*bufio.Writer
	heads []string // the start of each activity's events
}

func quoted(value any) []byte {
	text, _ := json.Marshal(value) // only strings and places
	return text
}

func microseconds(d time.Duration) string { return fmt.Sprintf("%d.%03d", d/1000, d%1000) }

// track is a thread id for a lane's states, or for one level of its holds. Slices on a track must nest,
// and holds need not.
func track(lane int32, level int) int { return (int(lane)+1)*(recording.MaxHolds+1) + level }

// WriteTrace writes the timeline.
func (p *Profile) WriteTrace(w io.Writer) error {
	out := traceWriter{Writer: bufio.NewWriter(w)}
	for _, a := range p.Timeline.activities {
		at := ""
		if len(a.stack) > 0 {
			at = a.stack[0].String()
		}
		out.heads = append(out.heads, fmt.Sprintf(`"name":%s,"cat":%q,"args":{"at":%s}`, quoted(a.text), a.kind, quoted(at)))
	}
	fmt.Fprintf(out, `{"displayTimeUnit":"ns","otherData":{"version":%d,"program":%s,"notes":%s,"timeline":%s},"traceEvents":[`+"\n",
		jsonVersion, quoted(p.Program), quoted(p.Notes), quoted(p.Timeline))
	arrows := 0
	for i, t := range p.Threads {
		lane := int32(i)
		if i == 0 || t.Process != p.Threads[i-1].Process {
			if i > 0 {
				fmt.Fprint(out, ",\n")
			}
			fmt.Fprintf(out, `{"ph":"M","name":"process_name","pid":%d,"args":{"name":%s}}`, t.Process, quoted(p.Program))
		}
		out.name(t, track(lane, 0), t.heading())
		running := max(t.Start, p.Timeline.From)
		for _, s := range t.states {
			out.slice(`"name":"running","cat":"run"`, t, track(lane, 0), running, s.start)
			out.slice(out.heads[s.activity], t, track(lane, 0), s.start, s.woken)
			out.slice(`"name":"ready","cat":"ready"`, t, track(lane, 0), s.woken, s.end)
			if running = s.end; s.waker != nobody {
				arrows++
				const flow = `,` + "\n" + `{"ph":%s,"name":"wakes","cat":"wake","id":%d,"pid":%d,"tid":%d,"ts":%s}`
				fmt.Fprintf(out, flow, `"s"`, arrows, p.Threads[s.waker].Process, track(s.waker, 0), microseconds(s.woken))
				fmt.Fprintf(out, flow, `"f","bp":"e"`, arrows, t.Process, track(lane, 0), microseconds(s.end))
			}
		}
		out.slice(`"name":"running","cat":"run"`, t, track(lane, 0), running, t.End)
		for level, spans := range t.holds {
			out.name(t, track(lane, 1+level), t.title+" holds")
			for _, s := range spans {
				out.slice(out.heads[s.activity], t, track(lane, 1+level), s.start, max(s.end, s.start+1))
			}
		}
	}
	fmt.Fprint(out, "\n]}\n")
	return out.Flush()
}

func (t *Thread) heading() string {
	if t.Function == "" {
		return t.title
	}
	return t.title + " (" + t.Function + ")"
}

func (w traceWriter) name(t *Thread, track int, name string) {
	fmt.Fprintf(w, ",\n"+`{"ph":"M","name":"thread_name","pid":%d,"tid":%d,"args":{"name":%s}}`, t.Process, track, quoted(name))
}

func (w traceWriter) slice(head string, t *Thread, track int, start, end time.Duration) {
	if end > start {
		fmt.Fprintf(w, ",\n"+`{"ph":"X",%s,"pid":%d,"tid":%d,"ts":%s,"dur":%s}`, head, t.Process, track, microseconds(start), microseconds(end-start))
	}
}
