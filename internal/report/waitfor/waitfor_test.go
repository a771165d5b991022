package waitfor

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestEveryGraphOfFourThreads(t *testing.T) {
	const size = 4
	for graph := range 1 << (size * size) {
		hasEdge := func(from, to int) bool { return graph>>(from*size+to)&1 != 0 }
		// A walk with as many edges as there are threads must pass one of them twice.
		var walks func(from, edges int) bool
		walks = func(from, edges int) bool {
			return edges == 0 || slices.ContainsFunc([]int{0, 1, 2, 3}, func(to int) bool { return hasEdge(from, to) && walks(to, edges-1) })
		}
		nodes := []*Node{{}, {}, {}, {}}
		for pair := range size * size {
			if hasEdge(pair/size, pair%size) {
				nodes[pair/size].WaitFor(nodes[pair%size], new(Edge))
			}
		}
		anyStuck := false
		for i, n := range nodes {
			require.True(t, n.Search() == walks(i, size), "graph %#x, thread %d", graph, i)
			anyStuck = anyStuck || n.Stuck
		}
		// Marked cycles are real and disjoint if Successor permutes their threads along edges.
		var marked, successors []int
		for i, n := range nodes {
			if next := slices.Index(nodes, n.Successor); next >= 0 {
				require.True(t, hasEdge(i, next), "graph %#x", graph)
				marked, successors = append(marked, i), append(successors, next)
			}
		}
		slices.Sort(successors)
		require.True(t, slices.Equal(marked, successors) && anyStuck == (marked != nil), "graph %#x", graph)
	}
}

func TestSeparateCyclesAreAllMarked(t *testing.T) {
	var a, b, c, behind Node
	a.WaitFor(&b, new(Edge))
	b.WaitFor(&a, new(Edge))
	c.WaitFor(&c, new(Edge))
	behind.WaitFor(&a, new(Edge))
	behind.WaitFor(&c, new(Edge))
	assert.True(t, behind.Search())
	assert.True(t, a.Successor == &b && b.Successor == &a && c.Successor == &c && behind.Successor == nil)
}

func TestLongRing(t *testing.T) {
	nodes, edges := make([]Node, 200_000), make([]Edge, 200_000)
	for i := range nodes {
		nodes[i].WaitFor(&nodes[(i+1)%len(nodes)], &edges[i])
	}
	for i := range nodes {
		require.True(t, nodes[i].Search() && nodes[i].Successor == edges[i].To)
	}
}
