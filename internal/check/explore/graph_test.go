package explore

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestEachSetOfStatesWithNoWayOutIsFoundOnce(t *testing.T) {
	const size = 9
	for seed := range uint64(500) {
		random, g := rand.New(rand.NewPCG(seed, 0)), newStateGraph()
		for state := len(g.routes); state < size; state++ {
			g.add(branch{})
		}
		var leads [size][size]bool
		for state := range stateNumber(size) {
			g.routes[state].from, leads[state][state] = state, true
			for i := random.IntN(2); i >= 0 && state != endState; i-- {
				next := stateNumber(random.IntN(size))
				g.connect(state, next)
				leads[state][next] = true
			}
		}
		for i := range size * size * size {
			via, from, to := i/size/size, i/size%size, i%size
			leads[from][to] = leads[from][to] || leads[from][via] && leads[via][to]
		}
		var found [size]int
		for trap := range g.traps() {
			for state := range size {
				if leads[trap.from][state] {
					found[state]++
				}
			}
		}
		for state := range size {
			want := 1
			for other := range size {
				if leads[state][endState] || leads[state][other] && !leads[other][state] {
					want = 0
				}
			}
			require.Equal(t, want, found[state], "seed %d, state %d", seed, state)
		}
	}
}
