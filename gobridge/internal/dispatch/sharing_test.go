package dispatch

import (
	"fmt"
	"testing"
	"time"
	"unsafe"

	"github.com/goposix/goposix/internal/sync/park"
	"github.com/goposix/goposix/internal/sync/prim"
	"github.com/goposix/goposix/internal/sync/race"
	"github.com/stretchr/testify/assert"
)

// More cores cannot be timed on a small machine, so this counts what carriers have in common: the lock,
// under which they write every common word, and tasks that move with their cache lines.
func TestIndependentGroupsShareNextToNothing(t *testing.T) {
	if race.Enabled {
		t.Skip("the race detector makes every turn a long one")
	}
	const handOffs = 400_000
	const most = 0.2 // one common queue would take two locks; a host that preempts carriers causes a few
	for name, play := range map[string]func(*testing.T, *Scheduler, *thread, int){
		"semaphores": func(t *testing.T, s *Scheduler, self *thread, rounds int) {
			pingPong(t, s, self, rounds, park.NoDeadline)
		},
		"timed waits": func(t *testing.T, s *Scheduler, self *thread, rounds int) {
			pingPong(t, s, self, rounds, park.Monotonic)
		},
		"starting and ending": func(t *testing.T, s *Scheduler, self *thread, rounds int) {
			for range rounds {
				assert.Zero(t, startPartner(t, s, self, func(*thread) {}).Wait(self.waiter()))
			}
		},
	} {
		for _, carriers := range []int{8, 64} {
			t.Run(fmt.Sprint(name, "/", carriers), func(t *testing.T) {
				s := start(carriers)
				runThreads(t, s, carriers, func(_ int, self *thread) { play(t, s, self, handOffs/2/carriers) })
				s.lock.Lock()
				lockings := float64(s.lockings)
				s.unlockAndNotify()
				moves, used := 0.0, 0
				for i := range s.all {
					moves += float64(s.all[i].arrivals.Load())
					used += min(1, int(s.all[i].turns.Load()))
				}
				t.Logf("per hand-off: %.5f locks in common, %.5f moves; %d processors used", lockings/handOffs, moves/handOffs, used)
				assert.Less(t, lockings/handOffs, most)
				assert.Less(t, moves/handOffs, most)
				assert.Greater(t, used, 1)
			})
		}
	}
}

// startPartner returns a semaphore that is posted at the partner's end.
func startPartner(t *testing.T, s *Scheduler, self *thread, body func(*thread)) *prim.Semaphore {
	ended := new(prim.Semaphore)
	partner := &thread{body: func(partner *thread) { body(partner); assert.Zero(t, ended.Post()) }}
	s.Push(self.Processor, &partner.Task)
	return ended
}

func pingPong(t *testing.T, s *Scheduler, self *thread, rounds int, clock park.Clock) {
	var turns [2]prim.Semaphore
	deadline := now() + int64(time.Hour)
	play := func(player *thread, side int) {
		var w park.Waiter
		for range rounds {
			w = park.Waiter{Host: unsafe.Pointer(player), Clock: clock, Deadline: deadline}
			if turns[side].Wait(&w) != 0 || turns[1-side].Post() != 0 {
				t.Error("a hand-off failed")
			}
		}
	}
	assert.Zero(t, turns[0].Post())
	ended := startPartner(t, s, self, func(partner *thread) { play(partner, 1) })
	play(self, 0)
	assert.Zero(t, ended.Wait(self.waiter()))
}
