//goposix:portable

package observe

// Mistakes that a program gets away with here, or that give no sign of their cause.

import (
	"github.com/goposix/goposix/internal/report/recording"
	"github.com/goposix/goposix/internal/report/snapshot"
	"github.com/goposix/goposix/internal/sync/park"
)

const (
	day  = 24 * 3600 * 1_000_000_000
	year = 365 * day

	// Each reads the list of the process's mappings.
	maxInspections = 64
)

// Mistake warns of a thread's current call, unless the program has had such a warning.
//
//go:noinline
func (o *Observer) Mistake(t *recording.Thread, reason, action uint32, address uint64) {
	finding := &o.Findings[reason]
	if !o.FindsMistakes || finding.Count != 0 {
		return
	}
	finding.Count = 1
	finding.Calls[0] = snapshot.Call{Object: address, Site: t.Call, Thread: t.Number, Action: action}
	warn(reason)
}

// checkDeadline looks for a time from another clock than the wait's. The two lie decades apart.
//
//go:noinline
func (o *Observer) checkDeadline(t *recording.Thread, clock park.Clock, deadline int64) {
	wall := park.ReadClock(park.Realtime)
	uptime := park.ReadClock(park.Monotonic)
	switch {
	case wall-uptime < 20*year: // the date has not been set
	case clock == park.Realtime && deadline > 0 && deadline < uptime+year: // zero is a way to poll
		o.Mistake(t, snapshot.DeadlineInThePast, snapshot.Runs, 0)
	case clock == park.Monotonic && deadline > wall-day && deadline < wall+year:
		o.Mistake(t, snapshot.DeadlineInTheFuture, snapshot.Runs, 0)
	}
}

// checkSharing is for a private object that a forked child uses. In shared memory it works until someone
// has to wait.
//
//go:noinline
func (o *Observer) checkSharing(t *recording.Thread, it *object) {
	it.traits.suspect = false
	address := it.address.Load()
	found := mapping{}
	lock()
	if o.FindsMistakes && (address < o.unshared.start || address >= o.unshared.end) && o.inspections < maxInspections {
		o.inspections++
		found = findMapping(address)
		if !found.shared {
			o.unshared = found
		}
	}
	unlock()
	if found.shared {
		kind := it.kind.Load()
		action := actionOf(kind, 0)
		o.Mistake(t, snapshot.PrivateAcrossFork, action, address)
	}
}
