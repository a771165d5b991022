package dispatch

import (
	"container/heap"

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

func (s *Scheduler) fireTimers(clock int64) {
	for s.timers.next() <= clock {
		r := s.timers[0]
		s.timers.remove(r)
		w := r.waiter
		if w.Clock == park.Realtime && park.ReadClock(park.Realtime) < w.Deadline {
			s.timers.add(r, max(dueTime(w), clock+1))
		} else if w.State.CompareAndSwap(park.Parked, park.Awake) {
			s.append(r.task)
		}
	}
}

// timerHeap holds the runners that sleep with a deadline. A runner leaves it before it runs.
type timerHeap []*runner

func (h timerHeap) next() int64 {
	if len(h) == 0 {
		return park.Never
	}
	return h[0].due
}

func (h *timerHeap) add(r *runner, due int64) {
	r.due = due
	heap.Push(h, r)
}

func (h *timerHeap) remove(r *runner) { heap.Remove(h, r.timerIndex-1) }

func (h timerHeap) Len() int           { return len(h) }
func (h timerHeap) Less(i, j int) bool { return h[i].due < h[j].due }

func (h timerHeap) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].timerIndex, h[j].timerIndex = i+1, j+1
}

func (h *timerHeap) Push(element any) {
	r := element.(*runner)
	*h = append(*h, r)
	r.timerIndex = len(*h)
}

func (h *timerHeap) Pop() any {
	last := len(*h) - 1
	r := (*h)[last]
	*h, r.timerIndex = (*h)[:last], 0
	return r
}
