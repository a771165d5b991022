package dispatch

import (
	"container/heap"
	"sync/atomic"

	"github.com/goposix/goposix/internal/sync/park"
)

// realtimeRecheck bounds, in nanoseconds, how late a wait ends when the wall clock is set forward.
const realtimeRecheck = 1_000_000_000

// dueTime returns the monotonic time at which to look at a waiter's deadline.
func dueTime(w *park.Waiter) int64 {
	if w.Clock == park.Monotonic {
		return w.Deadline
	}
	return min(w.Deadline-park.ReadClock(park.Realtime), realtimeRecheck) + now()
}

// timers holds the runners that have parked on one processor with a deadline. Running carriers never
// read the clock: an idle or searching one fires the timers, or else the balancer.
type timers struct {
	lock park.Lock
	due  atomic.Int64 // of the first
	heap timerHeap
}

func (ts *timers) add(r *runner, due int64) {
	ts.lock.Lock()
	r.timers, r.due = ts, due
	heap.Push(&ts.heap, r)
	ts.unlock()
}

// remove locks even if the timer has fired, since the one who fired it may still be at the waiter.
func (ts *timers) remove(r *runner) {
	ts.lock.Lock()
	if r.timers = nil; r.timerIndex != 0 {
		heap.Remove(&ts.heap, r.timerIndex-1)
	}
	ts.unlock()
}

func (ts *timers) unlock() {
	if next := ts.heap.next(); next != ts.due.Load() {
		ts.due.Store(next)
	}
	ts.lock.Unlock()
}

// fireTimers leaves it to the caller to notify.
func (s *Scheduler) fireTimers(clock int64) {
	for i := range s.all {
		if ts := &s.all[i].timers; ts.due.Load() <= clock {
			ts.fire(clock, &s.common)
		}
	}
}

func (ts *timers) fire(clock int64, to *queue) {
	var first, last *Task
	link, count := &first, uint32(0)
	for ts.lock.Lock(); ts.heap.next() <= clock; {
		r := ts.heap[0]
		if w := r.waiter; w.Clock == park.Realtime && park.ReadClock(park.Realtime) < w.Deadline {
			r.due = max(dueTime(w), clock+1)
			heap.Fix(&ts.heap, 0)
		} else if heap.Pop(&ts.heap); rouse(w) {
			*link, last, link = r.task, r.task, &r.task.next
			count++
		}
	}
	ts.unlock()
	if count > 0 {
		to.pushAll(first, last, count)
	}
}

func (s *Scheduler) nextTimer() int64 {
	next := int64(park.Never)
	for i := range s.all {
		next = min(next, s.all[i].timers.due.Load())
	}
	return next
}

// cover sets balancerDue or keeperDue. Whoever puts one off must then look at the timers, while whoever
// adds a timer then looks at covered. So one sees the other.
func (s *Scheduler) cover(due *int64, time int64) {
	*due = time
	s.covered.Store(min(s.balancerDue, s.keeperDue))
}

// unlockWithTimersCovered is for a carrier that will not be there for the next timer.
func (s *Scheduler) unlockWithTimersCovered() {
	if s.nextTimer() < s.covered.Load() {
		s.cover(&s.balancerDue, 0)
		s.unlockAndCallBalancer()
	} else {
		s.unlockAndNotify()
	}
}

type timerHeap []*runner

func (h timerHeap) next() int64 {
	if len(h) == 0 {
		return park.Never
	}
	return h[0].due
}

func (h timerHeap) Len() int           { return len(h) }
func (h timerHeap) Less(i, j int) bool { return h[i].due < h[j].due }

func (h timerHeap) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].timerIndex, h[j].timerIndex = i+1, j+1
}

func (h *timerHeap) Push(element any) {
	r := element.(*runner)
	if cap(*h) == 0 {
		*h = make(timerHeap, 0, 16) // whole cache lines
	}
	*h = append(*h, r)
	r.timerIndex = len(*h)
}

func (h *timerHeap) Pop() any {
	last := len(*h) - 1
	r := (*h)[last]
	*h, r.timerIndex = (*h)[:last], 0
	return r
}
