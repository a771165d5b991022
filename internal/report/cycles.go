package report

import (
	"cmp"
	"slices"

	"github.com/goposix/goposix/internal/report/waitfor"
)

// link is one thread waiting for another.
type link struct {
	from, to *Thread
	queued   bool // from is a reader that must let the writer to go first
}

// graph is a picture's threads, by number.
type graph struct {
	threads  []*Thread // those that have not exited, in order
	byNumber map[int]*Thread
	writers  map[*Object]*Thread // the first that waits to write
	stuck    bool                // no thread can run again
}

func newGraph(p Picture) *graph {
	g := &graph{byNumber: map[int]*Thread{}, writers: map[*Object]*Thread{}, stuck: p.Verdict == Deadlock || p.Verdict == Stall}
	for i := range p.Threads {
		if t := &p.Threads[i]; !t.Exited {
			g.threads = append(g.threads, t)
			g.byNumber[t.Number] = t
		}
	}
	slices.SortFunc(g.threads, func(a, b *Thread) int { return cmp.Compare(a.Number, b.Number) })
	for _, t := range slices.Backward(g.threads) {
		if t.Action == Write {
			g.writers[t.Object] = t
		}
	}
	return g
}

// writerAhead returns the writer that keeps a reader out of a rwlock that only readers hold.
func (g *graph) writerAhead(t *Thread) *Thread {
	if t.Action != Read || slices.ContainsFunc(t.Object.Holders, func(u Use) bool { return !u.Reading }) {
		return nil
	}
	return g.writers[t.Object]
}

func (g *graph) linksFrom(t *Thread) []link {
	var links []link
	add := func(u Use) {
		if to := g.byNumber[u.Thread]; to != nil && u.Process == 0 && !u.AtFork {
			links = append(links, link{from: t, to: to})
		}
	}
	switch o := t.Object; {
	case t.Timed:
	case t.Action == Join, t.Action == Reap && t.Joins != 0:
		add(Use{Thread: t.Joins})
	case o == nil, t.Action == Give, t.Action == Await && o.Kind == Region:
	case g.writerAhead(t) != nil:
		links = append(links, link{t, g.writerAhead(t), true})
	case o.LastTaker != nil:
		if waitfor.WaitsForTaker(o.Initial, o.LastTaker.Thread == t.Number, g.stuck) {
			add(*o.LastTaker)
		}
	default:
		for _, holder := range o.Holders {
			add(holder)
		}
	}
	return links
}

// cycles returns cycles that have no thread in common, each starting at its first thread, and the
// threads that are in a cycle or wait for one.
func (g *graph) cycles() (cycles [][]link, stuck []*Thread) {
	nodes := make(map[*Thread]*waitfor.Node, len(g.threads))
	for _, t := range g.threads {
		nodes[t] = new(waitfor.Node)
	}
	for _, t := range g.threads {
		for _, l := range slices.Backward(g.linksFrom(t)) {
			nodes[t].WaitFor(nodes[l.to], new(waitfor.Edge))
		}
	}
	stuck = slices.DeleteFunc(slices.Clone(g.threads), func(t *Thread) bool { return !nodes[t].Search() })
	for _, t := range stuck {
		var cycle []link
		for nodes[t].Successor != nil {
			links := g.linksFrom(t)
			next := links[slices.IndexFunc(links, func(l link) bool { return nodes[l.to] == nodes[t].Successor })]
			nodes[t].Successor = nil
			cycle, t = append(cycle, next), next.to
		}
		if cycle != nil {
			cycles = append(cycles, cycle)
		}
	}
	return cycles, stuck
}
