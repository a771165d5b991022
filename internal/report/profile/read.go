package profile

// Adds up a recording. Its indices are checked, since the program can write over them.

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"github.com/goposix/goposix/internal/report"
	"github.com/goposix/goposix/internal/report/recording"
	"github.com/goposix/goposix/internal/report/snapshot"
)

// maxLineFrames is how many callers tell two lines apart.
const maxLineFrames = 3

type reader struct {
	*recording.Recording
	*Profile
	*namer
	sampler *sampler

	tickLength  float64 // in nanoseconds
	first, last uint64
	sites       []Figures
	threads     []*Thread // by index; nil for one that never ran
	objects     map[uint32]*Object
	replaced    []bool // by process: it went on to exec another program
}

func read(memory *recording.Recording, s *sampler, program string, tickLength float64, last uint64) *Profile {
	r := &reader{
		Recording: memory, sampler: s, namer: newNamer(memory), tickLength: tickLength, first: memory.Threads[1].Start, last: last,
		Profile: &Profile{Version: jsonVersion, Program: program, Notes: []string{}, Objects: []*Object{}, Threads: []*Thread{}},
	}
	sites := r.UsedSites()
	r.sites = make([]Figures, len(sites))
	for i := range sites {
		site := &sites[i]
		r.sites[i] = Figures{
			Uses: site.Uses.Load(), Waits: site.Waits.Load(), FailedTries: site.FailedTries.Load(), Waited: r.length(site.Waited.Load()),
			Longest: r.length(site.Longest.Load()), Held: r.length(site.Held.Load()), KeptWaiting: r.length(site.KeptWaiting.Load()),
		}
	}
	r.readThreads()
	unfinished := r.unfinishedSpans()
	r.countUnfinished(unfinished)
	r.readObjects()
	if r.Header.HasTimeline != 0 {
		r.readTimeline(unfinished)
	}
	r.Summary = r.summarise()
	return r.Profile
}

func (r *reader) length(ticks uint64) time.Duration {
	return time.Duration(float64(ticks) * r.tickLength)
}

// at is the time since the program began.
func (r *reader) at(tick uint64) time.Duration {
	return r.length(min(max(tick, r.first), r.last) - r.first)
}

// processEnds takes the start of a new program for the end of the last one in that process.
func (r *reader) processEnds() []uint64 {
	processes := r.UsedProcesses()
	r.replaced = make([]bool, len(processes))
	ends, next, running := make([]uint64, len(processes)), map[uint32]uint64{}, 0
	for i := len(processes) - 1; i > 0; i-- {
		p := &processes[i]
		ends[i] = min(cmp.Or(p.End, r.last), cmp.Or(r.sampler.ends[i], r.last), cmp.Or(next[p.ID], r.last))
		if ends[i] == r.last && snapshot.IsAlive(int(p.ID)) {
			running++
		}
		r.replaced[i] = ends[i] == next[p.ID] // otherwise it had ended, and its id was used again
		next[p.ID] = p.Start
	}
	r.Profile.Processes = len(next)
	if running > 0 {
		r.Notes = append(r.Notes, fmt.Sprintf("%s still running when the first ended, and counted only until then.", count(running, "process was", "processes were")))
	}
	return ends
}

func (r *reader) readThreads() {
	records, ends := r.UsedThreads(), r.processEnds()
	r.threads = make([]*Thread, len(records))
	processOf := map[*Thread]int{}
	for i := range records {
		record := &records[i]
		if record.Process == 0 || int(record.Process) >= len(ends) {
			continue
		}
		process := &r.Recording.Processes[record.Process]
		name, _ := binary.Append(nil, binary.NativeEndian, record.Name)
		t := &Thread{
			Process: int(process.ID), Number: int(record.Number), Name: unix.ByteSliceToString(name), Function: r.functionOf(record, process.Image),
			Start: r.at(record.Start), End: r.at(max(cmp.Or(record.End, ends[record.Process]), record.Since)),
			Ready: r.length(record.Ready.Load()), Waiting: r.length(record.Waiting.Load()), Sleeping: r.length(record.Sleeping.Load()),
		}
		r.threads[i], r.Profile.Threads, r.Duration = t, append(r.Profile.Threads, t), max(r.Duration, t.End)
		switch open := t.End - r.at(record.Since); {
		case record.End != 0:
		case record.WaitKind == recording.Yield || record.Kernel == 0:
			t.Ready += open
		case record.WaitKind == recording.Sleep:
			t.Sleeping += open
		case record.WaitKind != 0:
			t.Waiting += open
		}
		t.Running = max(t.End-t.Start-t.Ready-t.Waiting-t.Sleeping, 0)
		if s := r.sampler.threads[i]; s != nil {
			ready := min(max(s.ready, 0), t.Running)
			asleep := min(max(s.asleep, 0), t.Running-ready)
			t.Running, t.Ready, t.Sleeping = t.Running-ready-asleep, t.Ready+ready, t.Sleeping+asleep
		}
		if t.title = r.titleOf(t); r.replaced[record.Process] {
			t.title += " before exec"
		}
		processOf[t] = int(record.Process)
	}
	firstSeen := map[int]int{}
	for i, t := range slices.Backward(r.Profile.Threads) {
		firstSeen[t.Process] = i
	}
	slices.SortStableFunc(r.Profile.Threads, func(a, b *Thread) int {
		return cmp.Or(firstSeen[a.Process]-firstSeen[b.Process], processOf[a]-processOf[b], a.Number-b.Number)
	})
	r.ThreadCount = len(r.Profile.Threads)
	if all := r.Header.Threads.Load(); all > recording.MaxThreads {
		r.ThreadCount += int(all - recording.MaxThreads)
		r.Notes = append(r.Notes, fmt.Sprintf("Only the first %s are listed. The objects' figures cover all.", count(len(r.Profile.Threads), "thread", "threads")))
	}
}

func (r *reader) titleOf(t *Thread) string {
	title := report.ThreadName(t.Number)
	if r.Profile.Processes > 1 {
		title = report.ThreadName(report.InProcess(t.Process, t.Number))
	} else if t.Number == report.MainThread {
		title = "main"
	}
	if t.Name != "" {
		title += fmt.Sprintf(" %q", t.Name)
	}
	return title
}

func (r *reader) objectOf(site uint32) *recording.Object {
	return &r.Recording.Objects[r.Sites[site].Object%recording.MaxObjects]
}

// unfinishedSpans returns the waits and holds that were under way when a process ended.
func (r *reader) unfinishedSpans() (spans []recording.Span) {
	for i, t := range r.threads {
		record := &r.Recording.Threads[i]
		if t == nil || record.End != 0 {
			continue
		}
		end := r.first + uint64(float64(t.End)/r.tickLength)
		add := func(start uint64, site, kind uint32) {
			if int(site) < len(r.sites) && start < end {
				spans = append(spans, recording.Span{Start: start, Woken: end, End: end, Threads: uint32(i), What: site | kind<<recording.KindShift})
			}
		}
		if record.WaitKind != 0 {
			add(record.Since, record.WaitSite, recording.SpanWait)
		}
		for _, h := range record.Holds[:min(record.HoldCount, recording.MaxHolds)] {
			if o := r.objectOf(h.Site % recording.MaxSites); o.Signals == 0 && (o.Kind < recording.Semaphore || o.Initial == 1) {
				add(h.Since, h.Site, recording.SpanHold+h.Reading)
			}
		}
	}
	return spans
}

func siteAndKind(s recording.Span) (site, kind uint32) {
	return s.What & (1<<recording.KindShift - 1), s.What >> recording.KindShift
}

func (r *reader) countUnfinished(spans []recording.Span) {
	waits := map[*recording.Object][]recording.Span{}
	for _, s := range spans {
		if site, kind := siteAndKind(s); kind == recording.SpanWait {
			length := r.length(s.End - s.Start)
			r.sites[site].add(Figures{Waited: length, Longest: length})
			waits[r.objectOf(site)] = append(waits[r.objectOf(site)], s)
		}
	}
	for _, s := range spans {
		if site, kind := siteAndKind(s); kind != recording.SpanWait {
			r.sites[site].Held += r.length(s.End - s.Start)
			for _, wait := range waits[r.objectOf(site)] {
				r.sites[site].KeptWaiting += max(r.at(min(s.End, wait.End))-r.at(max(s.Start, wait.Start)), 0)
			}
		}
	}
}

// group is an Object in the making.
type group struct {
	*Object
	lines     map[string]*Line
	members   map[string]*Member
	instances map[string]uint64 // by name; those without one are under ""
	isLock    bool
}

func (r *reader) readObjects() {
	groups, groupOf, names := map[string]*group{}, map[uint32]*group{}, map[uint32]name{}
	records := r.UsedObjects()
	for i := range uint32(len(records)) {
		record := &records[i]
		if record.Kind == 0 || record.Kind >= recording.Join {
			continue
		}
		n := r.nameOf(i)
		key := string(kinds[record.Kind]) + " " + n.key
		if groups[key] == nil {
			groups[key] = &group{
				Object: &Object{Name: n.ofGroup, Kind: kinds[record.Kind], MadeAt: n.madeAt, origin: n.origin},
				lines:  map[string]*Line{}, members: map[string]*Member{}, instances: map[string]uint64{},
			}
		}
		groupOf[i], names[i] = groups[key], n
		if instances := record.Count.Load(); n.own == "" || instances > 1 && n.own != n.ofGroup {
			groups[key].instances[""] += instances
			names[i] = name{} // this record is that of many
		} else {
			groups[key].instances[n.own] = 1
		}
	}
	r.objects = map[uint32]*Object{}
	for site, figures := range r.sites {
		index, record := r.Sites[site].Object, r.objectOf(uint32(site))
		if record.Kind == recording.Join || record.Kind == recording.Child {
			r.joining += figures.Waited
		}
		if g := groupOf[index]; g != nil && figures != (Figures{}) {
			r.objects[index] = g.Object
			g.addSite(figures, r.stackOf(uint32(site)), names[index].own)
			g.isLock = g.isLock || actsAsLock(record, figures)
		}
	}
	for _, g := range groups {
		if len(g.lines) > 0 {
			r.Profile.Objects = append(r.Profile.Objects, g.finish())
		}
	}
	slices.SortFunc(r.Profile.Objects, func(a, b *Object) int {
		return cmp.Or(cmp.Compare(rank(a.Idle), rank(b.Idle)), worseFirst(a.Figures, b.Figures), cmp.Compare(a.Name, b.Name), cmp.Compare(a.origin, b.origin))
	})
}

func rank(later bool) int {
	if later {
		return 1
	}
	return 0
}

func worseFirst(a, b Figures) int {
	return cmp.Or(cmp.Compare(b.Waited, a.Waited), cmp.Compare(b.KeptWaiting, a.KeptWaiting), cmp.Compare(b.Uses, a.Uses))
}

// actsAsLock takes a semaphore for one if threads post what they took, and not for a count of items or slots.
func actsAsLock(record *recording.Object, figures Figures) bool {
	if record.Kind == recording.Semaphore || record.Kind == recording.Units {
		return figures.Held > 0 && (record.Initial > 0 || record.Initialised == 0 && record.Signals == 0)
	}
	return record.Kind <= recording.Once
}

func (g *group) addSite(figures Figures, stack report.Stack, member string) {
	g.add(figures)
	own := stack.Own()
	own = own[:min(len(own), maxLineFrames)]
	key := fmt.Sprint(own.Places())
	if g.lines[key] == nil {
		g.lines[key] = &Line{Stack: own.Places(), own: own}
	}
	g.lines[key].add(figures)
	if member != "" {
		g.members[member] = cmp.Or(g.members[member], &Member{Name: member})
		g.members[member].add(figures)
	}
}

func (g *group) finish() *Object {
	g.Idle = !g.isLock
	for _, instances := range g.instances {
		g.Count += instances
	}
	g.Lines = slices.SortedFunc(maps.Values(g.lines), func(a, b *Line) int {
		return cmp.Or(worseFirst(a.Figures, b.Figures), cmp.Compare(fmt.Sprint(a.Stack), fmt.Sprint(b.Stack)))
	})
	g.Members = slices.SortedFunc(maps.Values(g.members), func(a, b *Member) int {
		return cmp.Or(worseFirst(a.Figures, b.Figures), cmp.Compare(a.Name, b.Name))
	})
	if g.Count == 1 && len(g.Members) == 1 {
		g.Name, g.Members = g.Members[0].Name, nil
	}
	return g.Object
}
