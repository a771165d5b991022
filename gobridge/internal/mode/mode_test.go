package mode

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func reachable(from Mode, seen map[Mode]bool) map[Mode]bool {
	for to := Libc; to <= NoThread; to++ {
		if Actors(from, to) != 0 && !seen[to] {
			seen[to] = true
			reachable(to, seen)
		}
	}
	return seen
}

func TestEveryModeIsReachedAndEveryTaskCanEnd(t *testing.T) {
	assert.Len(t, reachable(Libc, map[Mode]bool{}), int(NoThread))
	for _, from := range []Mode{Goroutine, Binding, Bound} {
		assert.NotZero(t, Actors(from, Ended)&KernelThread)
		assert.Zero(t, Actors(from, Ended)&Self, "it is still on its stack")
	}
}

func TestBindingAndEndingAreForGood(t *testing.T) {
	assert.NotContains(t, reachable(Binding, map[Mode]bool{}), Goroutine)
	for _, last := range []Mode{Ended, Forked, NoThread} {
		assert.Empty(t, reachable(last, map[Mode]bool{}))
	}
}

// Only a thread can hand its own mask to the kernel, or take it back.
func TestNobodyElseChangesWhoKeepsALiveThreadsSignals(t *testing.T) {
	for from := Goroutine; from <= Bound; from++ {
		for to := Goroutine; to <= Bound; to++ {
			if from.IsRouted() != to.IsRouted() {
				assert.Zero(t, Actors(from, to)&^Self)
			}
		}
	}
}
