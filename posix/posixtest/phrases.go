package posixtest

import (
	"errors"
	"fmt"
	"syscall"

	"github.com/goposix/goposix/posix/internal/search"
)

// kinds has the words for each operation, which the object's name follows.
var kinds = [...]struct {
	verb, does, waits string

	acquires bool // it lets nobody else through
	holds    bool // afterwards the caller holds the object
	releases bool
}{
	search.Lock:       {verb: "lock", does: "locks", waits: "waits for", acquires: true, holds: true},
	search.ReadLock:   {verb: "read-lock", does: "read-locks", waits: "waits to read-lock", acquires: true, holds: true},
	search.Unlock:     {verb: "unlock", does: "unlocks", releases: true},
	search.ReadUnlock: {verb: "read-unlock", does: "read-unlocks", releases: true},
	search.Enter:      {verb: "enter", does: "enters", waits: "waits to enter", acquires: true, holds: true},
	search.Exit:       {verb: "leave", does: "leaves", releases: true},
	search.Wait:       {verb: "wait on", does: "wakes from", waits: "waits on", acquires: true},
	search.WaitGuard:  {verb: "wait for its guard in", does: "tests its guard again in", waits: "waits for its guard in", acquires: true},
	search.Signal:     {verb: "signal", does: "signals", waits: "signals"},
	search.Broadcast:  {verb: "broadcast", does: "broadcasts", waits: "broadcasts"},
	search.Take:       {verb: "take from", does: "takes from", waits: "waits to take from", acquires: true},
	search.Give:       {verb: "give to", does: "gives to", waits: "waits to give to"},
	search.Value:      {verb: "read", does: "reads"},
	search.Pass:       {verb: "pass", does: "passes", waits: "waits for", acquires: true},
	search.Set:        {verb: "set", does: "sets"},
	search.Reset:      {verb: "reset", does: "resets"},
	search.StartTimer: {verb: "start the timer of", does: "starts the timer of"},
	search.StopTimer:  {verb: "stop the timer of", does: "stops the timer of"},
}

func (r *record) phrase(c *call, words string) string {
	words += " " + r.name(c.op.Object)
	if c.op.Units > 1 {
		words += fmt.Sprintf(" (%d units)", c.op.Units)
	}
	return words
}

// attemptText stays in the table only if the operation panics.
func (r *record) attemptText(c *call) string { return r.phrase(c, "tries to "+kinds[c.op.Kind].verb) }

// lendsMonitor reports whether the call is a signal that has waited, as under Hoare's rule.
func (c *call) lendsMonitor() bool {
	return c.waiter != nil && (c.op.Kind == search.Signal || c.op.Kind == search.Broadcast)
}

func (r *record) waitText(c *call, forLock bool) string {
	switch {
	case c.lendsMonitor():
		return r.phrase(c, kinds[c.op.Kind].waits) + ", and waits"
	case forLock:
		return "waits to get back " + r.name(c.op.Lock)
	}
	return r.phrase(c, kinds[c.op.Kind].waits)
}

func (r *record) resultText(c *call, result error) string {
	kind := kinds[c.op.Kind]
	switch {
	case result == nil && c.lendsMonitor():
		return "gets back " + r.name(c.op.Lock)
	case result == nil:
		return r.phrase(c, kind.does)
	case c.op.Try && errors.Is(result, syscall.EBUSY):
		return r.phrase(c, "fails to "+kind.verb)
	case c.waiter != nil:
		return r.phrase(c, "gives up on") + ": " + result.Error()
	}
	return r.phrase(c, "fails to "+kind.verb) + ": " + result.Error()
}
