package profile

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/goposix/goposix/internal/report"
	"github.com/goposix/goposix/internal/report/recording"
)

// Timeline is the part of the run whose waits and holds were kept.
type Timeline struct {
	From   time.Duration `json:"from_ns"`
	To     time.Duration `json:"to_ns"`
	Events int           `json:"events"`

	activities []activity
}

// span is a wait or a hold.
type span struct {
	start, woken, end time.Duration // it was ready from woken on
	activity          int32
	waker             int32 // an index in Profile.Threads, or nobody
}

const nobody = -1

// What an activity is.
const (
	waits  = "wait"
	sleeps = "sleep"
	holds  = "hold"
)

// activity is what spans from one place have in common.
type activity struct {
	kind   string
	text   string // such as "waits for mutex m"
	label  string // such as "m"
	object *Object
	stack  report.Stack
}

func (r *reader) activityOf(site, kind uint32) activity {
	index, record := r.Sites[site].Object, r.objectOf(site)
	a := activity{kind: waits, object: r.objects[index], stack: r.stackOf(site).Own()}
	switch {
	case site == 0:
		return activity{kind: waits, text: "starts"}
	case record.Kind == recording.Join:
		a.text, a.label = "waits for a thread to end", "join"
	case record.Kind == recording.Child:
		a.text, a.label = "waits for a child to end", "wait"
	case record.Kind == recording.Yield:
		a.text = "yields"
	case record.Kind == recording.Sleep || a.object == nil:
		a.kind, a.text, a.label = sleeps, "sleeps", "sleep"
	default:
		a.label = a.object.Name
		if own := r.nameOf(index).own; own != "" && record.Count.Load() == 1 {
			a.label = own
		}
		a.text = fmt.Sprintf("waits for %s %s", a.object.Kind, a.label)
		if kind != recording.SpanWait {
			a.kind, a.text = holds, fmt.Sprintf("holds %s %s", a.object.Kind, a.label)
		}
		if kind == recording.SpanRead {
			a.text += " for reading"
		}
	}
	return a
}

func (r *reader) readTimeline(unfinished []recording.Span) {
	const pause = 0 // the first activity
	since := r.CompleteSince()
	line := &Timeline{From: r.at(since), To: r.Duration}
	line.activities = []activity{pause: {kind: sleeps, text: "is in a system call, or has lost its processor", label: "kernel"}}
	lanes, known, held := map[*Thread]int32{}, map[uint32]int32{}, map[*Thread][]span{}
	for i, t := range r.Profile.Threads {
		lanes[t] = int32(i)
	}
	threadAt := func(index uint32) *Thread {
		if int(index) >= len(r.threads) {
			return nil
		}
		return r.threads[index]
	}
	clipped := func(start, woken, end uint64) span {
		start = max(start, since)
		return span{start: r.at(start), woken: r.at(min(max(woken, start), end)), end: r.at(end), waker: nobody}
	}
	for _, spans := range [][]recording.Span{r.UsedSpans(), unfinished} {
		for _, s := range spans {
			site, kind := siteAndKind(s)
			t := threadAt(s.Threads & (1<<recording.SpanShift - 1))
			if t == nil || kind == 0 || int(site) >= len(r.sites) || s.End < max(since, s.Start) {
				continue
			}
			if known[s.What] == pause {
				known[s.What], line.activities = int32(len(line.activities)), append(line.activities, r.activityOf(site, kind))
			}
			out := clipped(s.Start, s.Woken, s.End)
			out.activity = known[s.What]
			if waker := threadAt(s.Threads >> recording.SpanShift); waker != nil && waker != t && s.Woken >= since {
				out.waker = lanes[waker]
			}
			if kind == recording.SpanWait {
				t.states = append(t.states, out)
			} else if o := line.activities[out.activity].object; o != nil && !o.Idle {
				held[t] = append(held[t], out)
			}
		}
	}
	for i, s := range r.sampler.threads {
		for _, p := range s.pauses {
			if t := threadAt(uint32(i)); t != nil && p[1] > since {
				t.states = append(t.states, clipped(p[0], p[1], p[1]))
			}
		}
	}
	for _, t := range r.Profile.Threads {
		line.Events += len(t.states) + len(held[t])
		t.states, t.holds = withoutOverlaps(t.states), inLevels(held[t])
	}
	r.Timeline = line
	if since != 0 {
		r.Notes = append(r.Notes, fmt.Sprintf("The timeline keeps only the last %s of the run, which is %s. The other figures cover all of it.",
			duration(line.To-line.From), count(line.Events, "event", "events")))
	}
}

func byStart(a, b span) int { return cmp.Or(cmp.Compare(a.start, b.start), cmp.Compare(b.end, a.end)) }

// withoutOverlaps allows for samples, and for processors whose clocks differ by a few ticks.
func withoutOverlaps(spans []span) []span {
	slices.SortFunc(spans, byStart)
	for i := 1; i < len(spans); i++ {
		s, before := &spans[i], spans[i-1].end
		s.start, s.woken, s.end = max(s.start, before), max(s.woken, before), max(s.end, before)
	}
	return spans
}

// inLevels puts each hold on the first level that is free when it begins.
func inLevels(spans []span) (levels [][]span) {
	slices.SortFunc(spans, byStart)
	for _, s := range spans {
		i := slices.IndexFunc(levels, func(level []span) bool { return level[len(level)-1].end <= s.start })
		if i < 0 {
			i, levels = len(levels), append(levels, nil)
		}
		levels[i] = append(levels[i], s)
	}
	return levels
}
