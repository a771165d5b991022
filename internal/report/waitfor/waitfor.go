//goposix:portable

// Package waitfor finds cycles in a wait-for graph, whose nodes are threads and whose edges lead
// from a thread to those that it waits for.
//
// The library's watcher, the checker and the reports all use it. It neither allocates nor recurses:
// the caller owns the nodes and the edges.
package waitfor

// Node is a thread. It starts as zero, and serves one search.
type Node struct {
	Edges     *Edge // a list, which threads that wait for the same holders may share
	Successor *Node // the next thread in its cycle, or nil; no two cycles that are marked share a thread
	Stuck     bool  // it is in a cycle, marked or not, or waits for a thread that is stuck

	visited, onPath bool
	parent          *Node // the one before it on the path
	untried         *Edge
}

// Edge leads to a thread that is waited for.
type Edge struct {
	To   *Node
	Next *Edge
}

// WaitFor adds an edge, which it keeps in e. Edges are tried from the last that was added.
func (n *Node) WaitFor(other *Node, e *Edge) {
	*e = Edge{To: other, Next: n.Edges}
	n.Edges = e
}

// Search goes depth first through the threads that n waits for, fills in their Successor and Stuck,
// and returns n.Stuck. Searches from several nodes of a graph visit each node once in all.
func (n *Node) Search() bool {
	if n.visited {
		return n.Stuck
	}
	for at := n.enter(nil); at != nil; {
		edge := at.untried
		if edge == nil {
			at = at.leave()
			continue
		}
		at.untried = edge.Next
		switch {
		case !edge.To.visited:
			at = edge.To.enter(at)
		case edge.To.onPath:
			at.Stuck = true
			markCycle(edge.To, at)
		case edge.To.Stuck:
			at.Stuck = true
		}
	}
	return n.Stuck
}

func (n *Node) enter(parent *Node) *Node {
	n.visited = true
	n.onPath = true
	n.parent = parent
	n.untried = n.Edges
	return n
}

func (n *Node) leave() *Node {
	n.onPath = false
	if n.Stuck && n.parent != nil {
		n.parent.Stuck = true
	}
	return n.parent
}

// markCycle closes the path from first to last, unless it crosses a cycle that is marked already.
func markCycle(first, last *Node) {
	for n := last; n != first.parent; n = n.parent {
		if n.Successor != nil {
			return
		}
	}
	last.Successor = first
	for n := last; n != first; n = n.parent {
		n.parent.Successor = n
	}
}

// WaitsForTaker reports whether a thread that waits on a semaphore waits for the thread that took it
// last, as one that waits for a lock waits for its holders.
//
// A semaphore that began at zero carries signals, and whoever took the last is not expected to post.
// Nor is a thread that has used up a counting semaphore itself, as a producer does; nor, while others
// run, one that has taken a single unit.
func WaitsForTaker(initial int, isTaker, allAreBlocked bool) bool {
	return initial == 1 && allAreBlocked || initial > 0 && !isTaker
}
