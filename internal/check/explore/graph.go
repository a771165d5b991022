package explore

import (
	"iter"
	"slices"
)

type stateNumber uint32

// These two have no digest.
const (
	firstState stateNumber = iota
	endState
)

// stateGraph is which states lead to which.
type stateGraph struct {
	routes  []branch // for each state, a prefix that passes through it
	sources [][]stateNumber
}

func newStateGraph() stateGraph {
	return stateGraph{routes: make([]branch, endState+1), sources: make([][]stateNumber, endState+1)}
}

func (g *stateGraph) add(route branch) stateNumber {
	g.routes, g.sources = append(g.routes, route), append(g.sources, nil)
	return stateNumber(len(g.routes) - 1)
}

func (g *stateGraph) connect(from, to stateNumber) { g.sources[to] = append(g.sources[to], from) }

// visitSources marks the unmarked states that lead to one, and appends each after all that lead to it.
func (g *stateGraph) visitSources(start stateNumber, marked []bool, order []stateNumber) []stateNumber {
	type visit struct {
		state stateNumber
		rest  []stateNumber
	}
	marked[start] = true
	for stack := []visit{{start, g.sources[start]}}; len(stack) > 0; {
		top := &stack[len(stack)-1]
		if len(top.rest) == 0 {
			order, stack = append(order, top.state), stack[:len(stack)-1]
			continue
		}
		next := top.rest[0]
		if top.rest = top.rest[1:]; !marked[next] {
			marked[next], stack = true, append(stack, visit{next, g.sources[next]})
		}
	}
	return order
}

// traps yields a route into each strongly connected set of states that nothing leads out of. As in
// Kosaraju's algorithm, the state whose visit ends last is in such a set.
func (g *stateGraph) traps() iter.Seq[*branch] {
	return func(yield func(*branch) bool) {
		leadsOut := make([]bool, len(g.routes))
		g.visitSources(endState, leadsOut, nil)
		visited, order := slices.Clone(leadsOut), []stateNumber{}
		for state := range visited {
			if !visited[state] {
				order = g.visitSources(stateNumber(state), visited, order)
			}
		}
		for _, state := range slices.Backward(order) {
			if leadsOut[state] {
				continue
			}
			if g.visitSources(state, leadsOut, nil); !yield(&g.routes[state]) {
				return
			}
		}
	}
}
