package explain

import (
	"fmt"

	"github.com/goposix/goposix/internal/check/protocol"
)

// objectCopy is two objects that the program uses as if they were one.
type objectCopy struct {
	copied, other *protocol.Event // a use of each; the other is the original, or another copy of it
	made          *protocol.Event // the write that made the copy, if it had a hook
}

// sourceOf returns the address that an object's bytes were last copied from, and the write that did it.
func sourceOf(before []protocol.Event, use *protocol.Event) (uint64, *protocol.Event) {
	const smallestObject = 32
	for i := len(before) - 1; i >= 0; i-- {
		write := &before[i]
		offset := use.Place.Address - write.Place.Address
		if write.Kind == protocol.EventInitialise && offset == 0 {
			break
		}
		if write.Kind != protocol.EventWrite || write.Size < smallestObject || offset >= write.Size {
			continue
		}
		// Its read is the thread's step before it or after it.
		for _, direction := range []int{-1, 1} {
			j := i + direction
			for j >= 0 && j < len(before) && before[j].Thread != write.Thread {
				j += direction
			}
			if j >= 0 && j < len(before) && before[j].Kind == protocol.EventRead && before[j].Size == write.Size {
				return before[j].Place.Address + offset, write
			}
		}
		break
	}
	return 0, nil
}

func findCopies(events []protocol.Event) []objectCopy {
	const mostObjects = 64
	var found []objectCopy
	seen, byOrigin := map[uint64]bool{}, map[uint64]objectCopy{}
	for i := range events {
		e := &events[i]
		if e.Kind != protocol.EventUse || seen[e.Place.Identity()] || destroys(e) || len(seen) == mostObjects {
			continue
		}
		seen[e.Place.Identity()] = true
		origin, made := sourceOf(events[:i], e)
		switch {
		case e.Other != 0: // its stamp
			origin = e.Other
		case origin == 0:
			origin = e.Place.Address
		}
		first, known := byOrigin[origin]
		switch {
		case !known:
			byOrigin[origin] = objectCopy{copied: e, made: made}
		case first.copied.Thread == e.Thread:
		case e.Place.Address == origin:
			found = append(found, objectCopy{first.copied, e, first.made})
		default:
			found = append(found, objectCopy{e, first.copied, made})
		}
	}
	return found
}

// blameCopies adds a hint for the first object that threads have in two copies.
func (t explainer) blameCopies() {
	for _, c := range findCopies(t.trace.Events) {
		kind, name := kinds[c.copied.Object], t.fullName(c.copied.Place)
		hint := fmt.Sprintf("The %s %s that %s uses and the %s that %s uses are two copies of one", kind, name,
			t.threadName(c.copied.Thread), t.fullName(c.other.Place), t.threadName(c.other.Thread))
		switch {
		case c.copied.Place.Process != c.other.Place.Process && t.trace.Ending != protocol.Race:
			continue // a library's own lock, for all we know
		case c.copied.Place.Process != c.other.Place.Process:
			hint = fmt.Sprintf("The %s %s is not in shared memory, so after fork each process has its own copy.", kind, name)
		case c.made != nil:
			hint += fmt.Sprintf(", copied at %s. Each works alone: share a pointer to one instead.", shortPlace(ownFrame(t.calls(c.made)).Frame))
		default:
			hint += ". Each works alone: share a pointer to one, and do not pass its structure by value."
		}
		t.Hints = append([]string{hint}, t.Hints...)
		return
	}
}
