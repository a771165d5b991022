//goposix:portable

package dispatch

// How a carrier gets a processor, and gives it up. All but isValid need Ready.lock.

// A lease is a carrier's right to take tasks from a processor.
type lease struct {
	processor *Processor // stays when the lease has ended, as the one to prefer
	number    uint32
}

// isValid may be true for a moment after the balancer has ended the lease.
func (l *lease) isValid() bool { return l.processor != nil && l.processor.lease.Load() == l.number }

func isFree(p *Processor) bool { return p != nil && p.lease.Load() == 0 }

// acquire needs a processor to be free.
func (r *Ready) acquire(l *lease, wanted *Processor) {
	if isFree(wanted) {
		l.processor = wanted
	}
	for p := r.processors; !isFree(l.processor); p = p.neighbour {
		l.processor = p
	}
	r.leases += 2
	l.number = r.leases + 1 // never zero
	l.processor.lease.Store(l.number)
	running := r.Running.Load()
	r.Running.Store(running + 1)
}

func (r *Ready) release(l *lease) {
	if !l.isValid() {
		return
	}
	l.processor.lease.Store(0)
	l.processor.shortTurns.Store(0)
	running := r.Running.Load()
	r.Running.Store(running - 1)
}

// beginSearch makes the caller the searcher, unless there is another. One that was called is it already.
func (r *Ready) beginSearch(called bool) bool {
	if r.searching && !called {
		return false
	}
	r.searching = true
	return true
}

// A find is what a search has turned up. The common queue needs none.
type find struct {
	victim      *Processor
	standsStill bool
}

// endSearch returns a task and a lease to run it, or nil.
func (r *Ready) endSearch(l *lease, found find) *Task {
	r.searching = false
	if r.Running.Load() == r.limit || found.victim == nil && r.common.length.Load() == 0 {
		return nil
	}
	r.acquire(l, found.victim)
	if found.victim != nil && found.victim != l.processor {
		found.victim.giveUp(&l.processor.queue, found.standsStill)
	}
	t := r.takeWithCommon(l.processor)
	if t == nil {
		r.release(l)
	}
	return t
}

// beginRest unlocks, and returns the value of carrierWakeups on which to sleep.
func (r *Ready) beginRest() uint32 {
	r.idle++
	seen := r.carrierWakeups.Load()
	r.unlockAndNotify()
	return seen
}

// endRest reports whether the carrier has been called to search.
func (r *Ready) endRest() bool {
	if r.calls > 0 {
		r.calls--
		return true
	}
	r.idle--
	return false
}
