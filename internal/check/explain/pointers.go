package explain

import (
	"cmp"
	"slices"
	"strings"

	"github.com/goposix/goposix/internal/check/explore"
	"github.com/goposix/goposix/internal/check/protocol"
	"github.com/goposix/goposix/internal/report/symbols"
)

// This file names memory by the pointers that lead to it, as in inn->taps[1].

const (
	longestChain  = 4
	mostPointers  = 64 // that are weighed for one block
	largestMapped = 1 << 20
)

// The cheapest name wins. A pointer that points elsewhere at other times makes a poor one.
const (
	costOfLink     = 2
	costOfLocal    = 3
	costOfHelper   = 1 // a function's own name for what main or a thread's function has too
	costOfThis     = 3
	costOfChange   = 20
	costOfDoubt    = 60 // declared on the line that runs, so perhaps not set yet
	costOfInterior = 100
)

type edge struct {
	protocol.Pointer
	scanned bool // it was found on a stack, and not read or written by an event
}

// holder is a pointer over the whole run. All calls of a function count as having the same locals.
type holder struct {
	address        uint64 // or its offset in a local variable
	function, name string
}

type pointerGraph struct {
	into      map[uint64][]edge            // by area
	targets   map[holder]uint64            // zero if it has had several
	arguments map[[2]uint64]protocol.Place // by address and caller
	owners    map[ownerKey]route
}

type ownerKey struct {
	block uint64
	links int
}

// route is a way to name something.
type route struct {
	expression
	cost     int
	doubtful bool
}

// area groups the places that one pointer may reach: a block, a stack or all mapped memory.
func area(p protocol.Place) uint64 {
	switch p.Region {
	case protocol.Heap:
		return p.Base
	case protocol.Stack:
		return uint64(p.Owner) + 1
	}
	return 0
}

func (n *namer) holderOf(slot protocol.Place) holder {
	if slot.Region == protocol.Stack {
		v := n.inScope(slot)
		return holder{slot.Address - v.Start, v.Function, v.Root}
	}
	return holder{address: slot.Address}
}

func (n *namer) gatherPointers(trace *explore.Trace) {
	n.pointerGraph = pointerGraph{map[uint64][]edge{}, map[holder]uint64{}, map[[2]uint64]protocol.Place{}, map[ownerKey]route{}}
	type pair struct {
		holder
		target uint64
	}
	seen := map[pair]bool{}
	add := func(e edge) {
		h, to := n.holderOf(e.Slot), e.Target
		if to.Address < largestMapped || seen[pair{h, to.Address}] || e.Slot.Region == protocol.Stack && !n.isSet(e) {
			return
		}
		if !n.isDoubtful(e) {
			seen[pair{h, to.Address}] = true
			if _, has := n.targets[h]; has {
				n.targets[h] = 0
			} else {
				n.targets[h] = to.Address
			}
		}
		if to.Region != protocol.Static && to.Region != protocol.Named && (to.Region != protocol.Stack || n.inScope(e.Slot).Target.Whole) {
			n.into[area(to)] = append(n.into[area(to)], e)
		}
	}
	callees := map[uint64]protocol.Place{}
	for _, p := range trace.Pointers {
		if p.Target.Address != 0 {
			add(edge{p, true})
		} else if n.inScope(p.Slot).Name != "" {
			callees[p.Slot.Address] = p.Slot
		}
	}
	for i := range trace.Events {
		e := &trace.Events[i]
		add(edge{Pointer: protocol.Pointer{Slot: e.Place, Target: e.Pointee}})
		if callee, is := callees[e.Place.Address]; is {
			n.arguments[[2]uint64{e.Place.Address, uint64(e.Place.Origin)}] = callee
		}
	}
}

func (n *namer) lineAt(slot protocol.Place) int {
	if calls := n.program.Calls(uint64(slot.Origin)); len(calls) > 0 && !calls[0].System {
		return calls[0].Line
	}
	return 0
}

// isSet reports whether a slot on a stack is a pointer of the user's whose declaration has been
// reached. Before that, it holds what an earlier call left there.
func (n *namer) isSet(e edge) bool {
	v, line := n.inScope(e.Slot), n.lineAt(e.Slot)
	return v.Type == symbols.Pointer && line > 0 && (!e.scanned || v.Line <= line) && !strings.HasPrefix(v.Root, "__")
}

func (n *namer) isDoubtful(e edge) bool {
	return e.scanned && n.inScope(e.Slot).Line == n.lineAt(e.Slot)
}

// find names a place, following at most some pointers.
func (n *namer) find(p protocol.Place, links int) route {
	if e := n.direct(p); e.exists() || links == 0 {
		return route{expression: e}
	}
	var best route
	if p.Region == protocol.Heap {
		if owner := n.owner(p, links); owner.exists() {
			best = owner.at(p.Address - p.Base)
			if owner.Target.Size > 0 {
				return best
			}
			best.cost += 2 * costOfInterior
		}
	}
	// Failing that, the nearest pointer into the same memory.
	edges := slices.DeleteFunc(slices.Clone(n.into[area(p)]), func(e edge) bool {
		return p.Address-e.Target.Address >= largestMapped || e.Target.Region != p.Region
	})
	slices.SortStableFunc(edges, func(a, b edge) int { return cmp.Compare(b.Target.Address, a.Target.Address) })
	for _, e := range edges[:min(len(edges), mostPointers)] {
		const pageSize = 4096
		r, offset := n.follow(e, links), p.Address-e.Target.Address
		// An array of variable length lies below the word that holds its address.
		startsArray := r.Target.Array && p.Address < e.Slot.Address || p.Region == protocol.Elsewhere && e.Target.Address%pageSize == 0
		if !r.exists() || r.Target.Size == 0 || r.Target.Internal || offset >= r.Target.Size && !startsArray {
			continue
		}
		if r.cost += costOfInterior; !best.exists() || r.cost < best.cost {
			best = r.at(offset)
			if p.Region == protocol.Stack {
				best.Function = r.Function
				break
			}
		}
	}
	return best
}

// owner chooses among the pointers to the start of a block. One to a structure's first member points
// there too, so the largest type that fits is the block's own.
func (n *namer) owner(p protocol.Place, links int) route {
	best, known := n.owners[ownerKey{p.Base, links}]
	if known {
		return best
	}
	weighed := 0
	for _, e := range n.into[p.Base] {
		if e.Target.Address != p.Base {
			continue
		}
		if weighed++; weighed > mostPointers {
			break
		}
		r := n.follow(e, links)
		if !r.exists() || r.Target.Internal {
			continue
		}
		if !best.exists() || cmp.Or(cmp.Compare(best.fit(p), r.fit(p)), cmp.Compare(r.cost, best.cost)) < 0 {
			best = r
		}
	}
	if size := best.Target.Size; size > 0 && uint64(p.Size) >= 2*size && !best.Target.OpenEnded && !best.Target.Whole {
		best.Target.Array = true
	}
	n.owners[ownerKey{p.Base, links}] = best
	return best
}

// fit says how much of a block a pointer's type explains.
func (r route) fit(block protocol.Place) uint64 {
	if r.Target.Size > uint64(block.Size) || r.doubtful {
		return min(r.Target.Size, 1)
	}
	return 2 * r.Target.Size
}

// follow names the pointer that an edge starts from.
func (n *namer) follow(e edge, links int) route {
	r := n.find(e.Slot, links-1)
	if !r.exists() || r.Type != symbols.Pointer {
		return route{}
	}
	r.cost += costOfLink
	if e.Slot.Region == protocol.Stack {
		r.cost += costOfLocal
		if r.Function != "main" {
			r.cost += costOfHelper
		}
		if r.Root == "this" {
			r.cost += costOfThis
		}
	}
	if n.isDoubtful(e) {
		r.cost, r.doubtful = r.cost+costOfDoubt, true
	}
	if n.targets[n.holderOf(e.Slot)] != e.Target.Address {
		// The name now stands for this target only, and others get other numbers.
		kind := localName
		if r.cost += costOfChange; e.Slot.Region != protocol.Stack || r.Name != "" {
			kind, r.cost = formerName, r.cost+costOfChange/2
		}
		r.root, r.Name = root{name: r.root.name + r.Name, address: e.Target.Address, kind: kind}, ""
	}
	return r
}

// at names what lies at an offset from where a pointer points.
func (r route) at(offset uint64) route {
	target := r.Target
	part := target.At(offset)
	switch {
	case part.Name == "" && !target.Whole:
		r.stars += "*"
	case r.stars != "" && part.Name != "":
		// Brackets around the starred part would say the same less plainly.
		r.Name, r.stars = r.Name+strings.Repeat("[0]", len(r.stars)), ""
	}
	part.Name = r.Name + part.Name
	r.Variable = part
	return r
}
