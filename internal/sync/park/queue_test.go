package park

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func contents(q Queue) []*Waiter {
	var all []*Waiter
	for w := q.First(); w != nil; w = q.After(w) {
		all = append(all, w)
	}
	return all
}

// Several keys share one bucket, and each queue must agree with a sorted slice throughout.
func TestQueuesOrderByPriorityThenArrival(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var bucket Bucket
	var models [4][]*Waiter
	for range 20000 {
		lane := random.IntN(len(models))
		q, model := Queue{bucket: &bucket, key: 64}.Lane(uintptr(lane)), models[lane]
		switch victim := random.IntN(12); {
		case victim >= len(model):
			w, ahead := &Waiter{Priority: random.Int32N(3)}, random.IntN(2) == 0
			q.Push(w, ahead)
			place := slices.IndexFunc(model, func(other *Waiter) bool {
				return other.Priority < w.Priority || ahead && other.Priority == w.Priority
			})
			if place < 0 {
				place = len(model)
			}
			models[lane] = slices.Insert(model, place, w)
		case victim == 0:
			require.Same(t, model[0], q.Pop())
			models[lane] = model[1:]
		default:
			q.Remove(model[victim])
			models[lane] = slices.Delete(model, victim, victim+1)
		}
		for lane, model := range models {
			require.True(t, slices.Equal(model, contents(q.Lane(uintptr(lane)))))
		}
	}
}

func TestPassOnGivesTokenToNextWaiter(t *testing.T) {
	const key = 128
	var first, second Waiter
	q := Enter(key)
	q.Push(&first, false)
	q.Push(&second, false)
	q.Pop().Token = 7
	q.Leave()

	PassOn(&first)
	require.Zero(t, second.Await(key))
	require.EqualValues(t, 7, second.Token)
	PassOn(&second) // to nobody
}
