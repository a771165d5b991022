package profile

import (
	"fmt"
	"slices"
	"time"

	"github.com/goposix/goposix/internal/report"
)

// From these shares of the threads' time on, something is worth pointing to.
const (
	notableContention = 0.10
	notableQueueing   = 0.25
	notableIdleness   = 0.25
)

// summarise says in one sentence where the threads' time went. Joining is left out of that time.
func (p *Profile) summarise() string {
	var all, ready, sleeping, contended time.Duration
	for _, t := range p.Threads {
		all, ready, sleeping = all+t.End-t.Start, ready+t.Ready, sleeping+t.Sleeping
	}
	all = max(all-p.joining, 1)
	worst, idlest := new(Object), new(Object)
	for _, o := range slices.Backward(p.Objects) {
		if o.Idle {
			idlest = o
		} else {
			worst, contended = o, contended+o.Waited
		}
	}
	share := func(part time.Duration) float64 { return float64(part) / float64(all) }
	switch {
	case p.ThreadCount == 1:
		return "The program has only one thread, so nothing contends for its locks."
	case p.ThreadCount > len(p.Threads) && worst.Waits > 0:
		return fmt.Sprintf("Threads waited longest for %s, %s in all.", worst, duration(worst.Waited))
	case p.ThreadCount > len(p.Threads):
		return "No thread waited for a lock."
	case share(contended) >= notableContention && worst.Kind == report.Barrier:
		return fmt.Sprintf("Threads spent %s of their time at %s, so they reach it at different times.", percent(worst.Waited, all), worst)
	case share(contended) >= notableContention:
		text := fmt.Sprintf("Threads spent %s of their time waiting for %s", percent(worst.Waited, all), worst)
		if holders := worst.holders(); len(holders) > 0 && len(holders[0].own) > 0 && 2*holders[0].KeptWaiting > worst.Waited {
			return text + fmt.Sprintf(", mostly while it was held from %s.", holders[0].own[0])
		}
		return text + "."
	}
	calm := fmt.Sprintf("Waits for locks took %s of the threads' time", percent(contended, all))
	switch {
	case share(ready) >= notableQueueing && ready >= idlest.Waited:
		return fmt.Sprintf("%s, and waits for a processor %s, so more threads would not help.", calm, percent(ready, all))
	case share(idlest.Waited) >= notableIdleness && idlest.Waited >= sleeping:
		return fmt.Sprintf("%s, and they were idle on %s for %s, so the thread that wakes them sets the pace.", calm, idlest, percent(idlest.Waited, all))
	case share(sleeping) >= notableIdleness:
		return fmt.Sprintf("%s, and sleeps and system calls %s.", calm, percent(sleeping, all))
	}
	return calm + ", so no lock holds the program back."
}
