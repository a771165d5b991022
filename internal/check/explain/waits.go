package explain

import (
	"fmt"
	"math"
	"slices"

	"github.com/goposix/goposix/internal/check/protocol"
	"github.com/goposix/goposix/internal/report"
	"github.com/goposix/goposix/internal/report/symbols"
	"github.com/goposix/goposix/internal/report/waitfor"
)

// waitGraph is a drawing of who waits for whom. It has a row for each thread and object, and each
// arrow is an arc beside the rows, so that it fits a narrow page and no label covers another.
type waitGraph struct {
	Width, Height int
	Nodes         []*waitNode
	Arrows        []waitArrow
	Omitted       int // threads
}

type waitNode struct {
	Name, Title, Note string
	IsThread, InCycle bool
	Y                 int

	next   []waitLink
	placed bool
}

type waitLink struct {
	to    *waitNode
	label string
}

type waitArrow struct {
	Path, Label, Title string
	LabelY             int // zero for an arc, whose label is its start's note
	InCycle            bool
}

// In pixels; page.html has the boxes' size too.
const (
	rowPitch, boxHeight = 52, 26
	boxWidth, arcRoom   = 230, 80
	longestBoxText      = 30
	mostDrawnThreads    = 24
)

// drawWaits turns the facts of a deadlock into a drawing.
func (t explainer) drawWaits() {
	g := &waitGraph{}
	var waiters []*waitNode
	threads, objects, live := map[uint32]*waitNode{}, map[uint64]*waitNode{}, map[uint32]bool{}
	thread := func(number uint32) *waitNode {
		if threads[number] == nil {
			threads[number] = &waitNode{Title: t.laneName(int(number)), IsThread: true}
		}
		return threads[number]
	}
	var waiter *protocol.Event // its fact comes before those of its object
	for i := range t.trace.Events {
		e := &t.trace.Events[i]
		object := objects[e.Place.Identity()]
		switch {
		case e.Kind == protocol.FactThread:
			live[e.Thread] = true
		case e.Kind == protocol.FactWait && !e.Has(protocol.Timed):
			if e.Object == protocol.Process && e.Value == 0 {
				object = &waitNode{Title: "any child"}
			} else if e.Object == protocol.Thread || e.Object == protocol.Process {
				object = thread(uint32(e.Value))
			} else if object == nil {
				object = &waitNode{Title: string(t.kindOf(e))}
				if e.Object == protocol.Signal {
					object.Title += " " + signalNames(e.Size)
				} else if e.Object != protocol.Descriptor {
					object.Title += " " + symbols.Printable(t.name(e.Place))
				}
				objects[e.Place.Identity()] = object
			}
			thread(e.Thread).next = []waitLink{{object, "waits for"}}
			waiters, waiter = append(waiters, thread(e.Thread)), e
		case e.Kind == protocol.FactPoll:
			if object == nil {
				object = &waitNode{Title: symbols.Printable(t.name(e.Place))}
				objects[e.Place.Identity()] = object
			}
			thread(e.Thread).next = append(thread(e.Thread).next, waitLink{object, "polls"})
			waiters = append(waiters, thread(e.Thread))
		case object == nil:
		case slices.ContainsFunc(object.next, func(l waitLink) bool { return l.to == threads[e.Thread] }):
		case e.Kind == protocol.FactHolder:
			object.next = append(object.next, waitLink{thread(e.Thread), "is held by"})
		case e.Kind == protocol.FactLastUse && kinds[e.Object] == report.Semaphore && t.waitsForTaker(e, waiter):
			object.next = append(object.next, waitLink{thread(e.Thread), "was taken last by"})
		}
	}
	if len(waiters) == 0 {
		return
	}
	for number, node := range threads {
		if !live[number] {
			node.Title += " (ended)"
		}
	}
	// Cycles come first, and then the longest chains, so that most arrows lead to the next row.
	reach := map[*waitNode]int{}
	for _, node := range waiters {
		reached := node.reachable()
		if reach[node] = len(reached); reached[node] {
			reach[node] = math.MaxInt32
		}
	}
	slices.SortStableFunc(waiters, func(a, b *waitNode) int { return reach[b] - reach[a] })
	for _, node := range waiters {
		g.place(node)
	}
	for _, node := range waiters {
		if !node.placed {
			g.Omitted++
		}
	}
	g.connect()
	t.waits = g
}

func (t explainer) waitsForTaker(taken, wait *protocol.Event) bool {
	allAreBlocked := t.trace.Notes&(protocol.OthersGoOn|protocol.Spins) == 0
	return wait != nil && wait.Place.Identity() == taken.Place.Identity() &&
		waitfor.WaitsForTaker(int(wait.Other), taken.Thread == wait.Thread, allAreBlocked)
}

func (n *waitNode) reachable() map[*waitNode]bool {
	reached := map[*waitNode]bool{}
	for pending := slices.Clone(n.next); len(pending) > 0; pending = pending[1:] {
		if to := pending[0].to; !reached[to] {
			reached[to] = true
			pending = append(pending, to.next...)
		}
	}
	return reached
}

func (g *waitGraph) place(node *waitNode) {
	if node.placed || node.IsThread && len(g.Nodes) >= 2*mostDrawnThreads {
		return
	}
	node.placed, node.Y, node.Name = true, len(g.Nodes)*rowPitch+1, clip(node.Title, longestBoxText)
	node.InCycle = node.reachable()[node]
	g.Nodes = append(g.Nodes, node)
	for _, link := range node.next {
		g.place(link.to)
	}
}

func (g *waitGraph) connect() {
	g.Width, g.Height = boxWidth+arcRoom, len(g.Nodes)*rowPitch
	for _, from := range g.Nodes {
		for _, link := range from.next {
			to := link.to
			if !to.placed {
				continue
			}
			arrow := waitArrow{Label: link.label, Title: from.Title + " " + link.label + " " + to.Title, InCycle: to.reachable()[from]}
			if to.Y == from.Y+rowPitch {
				arrow.Path, arrow.LabelY = fmt.Sprintf("M24 %dV%d", from.Y+boxHeight, to.Y-1), from.Y+boxHeight+17
			} else {
				rows := max(to.Y-from.Y, from.Y-to.Y) / rowPitch
				bulge := boxWidth + min(30+8*rows, arcRoom+15)
				start, end := from.Y+boxHeight/2+5, to.Y+boxHeight/2-5
				arrow.Path = fmt.Sprintf("M%d %dC%d %d %d %d %d %d", boxWidth+1, start, bulge, start, bulge, end, boxWidth+3, end)
				if len(from.next) == 1 {
					from.Note = clip(link.label+" "+to.Title, longestBoxText+6)
				}
			}
			g.Arrows = append(g.Arrows, arrow)
		}
	}
}
