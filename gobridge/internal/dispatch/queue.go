//goposix:portable

package dispatch

import (
	"sync/atomic"
	"unsafe"

	"github.com/goposix/goposix/internal/sync/park"
	"github.com/goposix/goposix/internal/sync/relaxed"
)

// Task is the scheduler's part of a C thread. Its memory is reused but never unmapped.
type Task struct {
	next        *Task
	Runner      unsafe.Pointer              // its goroutine; nil until it first runs
	Processor   *Processor                  // where it last ran
	waiter      atomic.Pointer[park.Waiter] // what it parks on, if that may be interrupted
	interrupted atomic.Uint32               // may be set with nothing to handle

	KernelThread relaxed.Uint32 // where it last ran

	// Between Hooks.HandleInterrupt and the thread.
	IsInterrupted bool  // it is resumed in the middle of its wait
	Verdict       int32 // the error with which that wait must end, or zero
}

// A queue holds ready tasks in order of arrival.
type queue struct {
	lock        park.Lock
	length      relaxed.Uint32 // may be read without the lock, whose release publishes it
	first, last *Task
}

func (q *queue) pushAll(first, last *Task, count uint32) {
	last.next = nil
	q.lock.Lock()
	if q.first == nil {
		q.first = first
	} else {
		q.last.next = first
	}
	q.last = last
	length := q.length.Load()
	q.length.Store(length + count)
	q.lock.Unlock()
}

func (q *queue) push(t *Task) { q.pushAll(t, t, 1) }

func (q *queue) pop() *Task {
	if q.length.Load() == 0 {
		return nil
	}
	q.lock.Lock()
	t := q.first
	if t != nil {
		q.first = t.next
		length := q.length.Load()
		q.length.Store(length - 1)
	}
	q.lock.Unlock()
	return t
}

// largestMove bounds the time for which a queue is locked, since each task is a cache miss.
const largestMove = 32

// moveTo moves some of the oldest tasks. Nobody sees them on their way, so the caller must notify.
func (q *queue) moveTo(to *queue, most uint32) {
	q.lock.Lock()
	first := q.first
	last := first
	count := uint32(0)
	for ; q.first != nil && count < most && count < largestMove; count++ {
		last = q.first
		q.first = last.next
	}
	length := q.length.Load()
	q.length.Store(length - count)
	q.lock.Unlock()
	if count > 0 {
		to.pushAll(first, last, count)
	}
}

// Processor is a run queue. Anyone may use it, since a carrier does not learn at once that it has
// lost its lease. For the same reason the counts may miss a few.
type Processor struct {
	next  atomic.Pointer[Task] // runs before the queue, and needs no lock
	queue queue

	// Its turns are so short that a task is better left to wait here than moved. It may stay set for
	// one tick of the balancer too long. It is set only under Ready.lock, with the balancer awake.
	shortTurns atomic.Uint32
	lease      relaxed.Uint32 // which Lease holds it, or zero; written under Ready.lock

	turns        relaxed.Uint32
	arrivals     relaxed.Uint32 // turns of tasks that last ran elsewhere
	overtakes    relaxed.Uint32 // since the queue last moved
	KernelThread relaxed.Uint32 // of its latest turn

	index     int32
	neighbour *Processor // the next of all, or nil
}

// mostOvertakes bounds the unfairness. Tasks overtake only while turns are short, so each task in the
// queue delays those behind it by about this many microseconds.
const mostOvertakes = 16

// put adds a task. The first that the running one wakes may overtake the queue, since it is the
// likeliest to find work. Those woken after it often find that it has left them none.
// The benchmark's buffer and pairs need this.
func (p *Processor) put(t *Task, mayOvertake bool) {
	overtakes := p.overtakes.Load()
	if p.queue.length.Load() == 0 {
		if p.next.CompareAndSwap(nil, t) {
			return
		}
	} else if mayOvertake && overtakes < mostOvertakes && p.shortTurns.Load() != 0 && p.next.CompareAndSwap(nil, t) {
		p.overtakes.Store(overtakes + 1)
		return
	}
	p.queue.push(t)
}

func (p *Processor) takeNext() *Task {
	if p.next.Load() == nil {
		return nil
	}
	return p.next.Swap(nil)
}

func (p *Processor) take() *Task {
	if t := p.takeNext(); t != nil {
		return t
	}
	p.overtakes.Store(0)
	return p.queue.pop()
}

func (p *Processor) hasTasks() bool { return p.next.Load() != nil || p.queue.length.Load() != 0 }

// giveUp moves the older half of the queue. The next task goes too if the processor stands still.
func (p *Processor) giveUp(to *queue, standsStill bool) {
	if standsStill {
		if t := p.takeNext(); t != nil {
			to.push(t)
		}
	}
	length := p.queue.length.Load()
	p.queue.moveTo(to, (length+1)/2)
}
