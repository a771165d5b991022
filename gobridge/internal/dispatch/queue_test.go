package dispatch

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func withShortTurns() *Processor {
	p := new(Processor)
	p.shortTurns.Store(1)
	return p
}

func TestOvertakingDelaysTheQueueOnlyBriefly(t *testing.T) {
	p := withShortTurns()
	var waiting, busy Task
	p.put(&busy, true)
	p.put(&waiting, true)
	overtaken := -1
	for ; p.take() == &busy; overtaken++ {
		require.LessOrEqual(t, overtaken, mostOvertakes)
		p.put(&busy, true)
	}
	assert.Equal(t, mostOvertakes, overtaken)
}

func TestTasksWokenTogetherKeepTheirOrder(t *testing.T) {
	p := withShortTurns()
	var old, first, second Task
	p.queue.push(&old)
	p.put(&first, true)
	p.put(&second, true)
	for _, expected := range []*Task{&first, &old, &second, nil} {
		assert.Same(t, expected, p.take())
	}
}

func TestLongTurnsGoInOrder(t *testing.T) {
	var p Processor
	var old, woken Task
	p.queue.push(&old)
	p.put(&woken, true)
	assert.Same(t, &old, p.take())
}

func TestABusyPairDoesNotStarveTheCommonQueue(t *testing.T) {
	p := withShortTurns()
	r := Ready{limit: 1, processors: p}
	var outsider, busy Task
	r.Push(nil, &outsider)
	r.Push(p, &busy)
	for turns := 0; r.take(p) != &outsider; turns++ {
		require.LessOrEqual(t, turns, mostOvertakes)
		r.Push(p, &busy)
	}
}

func TestAThiefTakesHalfAndLeavesAFreshNextTask(t *testing.T) {
	var victim, thief Processor
	var tasks [7]Task
	for i := range tasks {
		victim.put(&tasks[i], true)
	}
	victim.giveUp(&thief.queue, false)
	assert.EqualValues(t, 3, thief.queue.length.Load())
	assert.Same(t, &tasks[1], thief.take())
	assert.Same(t, &tasks[0], victim.take())
}

func TestTheBalancerLevelsQueuesUnlessStealingHasNotPaid(t *testing.T) {
	var long processor
	var short Processor
	var tasks [14]Task
	for i := range tasks {
		long.queue.push(&tasks[i])
	}
	long.sparedUntil.Store(2)
	new(balancer).level(&long, &short, 1)
	assert.Zero(t, short.queue.length.Load())
	new(balancer).level(&long, &short, 2)
	assert.EqualValues(t, 7, short.queue.length.Load())
}
