package explain

import (
	"fmt"
	"math"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/goposix/goposix/internal/check/explore"
)

// phrase says in a few words what an event's thread does.
func (n *namer) phrase(e *explore.Event) string {
	switch e.Kind {
	case explore.EventRead, explore.EventWrite, explore.EventUpdate:
		return n.access(e)
	case explore.EventFree:
		return "frees " + n.label(e.Place)
	case explore.EventAllocate:
		return "allocates " + n.label(e.Place)
	case explore.EventInitialise:
		return "initialises " + n.name(e.Place)
	case explore.EventUse:
		if destroys(e) {
			return "destroys " + n.name(e.Place)
		}
		return "uses " + n.name(e.Place)
	case explore.EventFence:
		return "memory barrier"
	case explore.EventStoreVisible:
		return fmt.Sprintf("%s = %s leaves the buffer", n.name(e.Place), n.value(e, e.Value))
	case explore.EventCreate:
		return "creates " + n.laneName(int(e.Value))
	case explore.EventEnd:
		return "ends"
	case explore.EventJoin:
		return "joins " + n.laneName(int(e.Value))
	case explore.EventCancel:
		return "cancels " + n.laneName(int(e.Value))
	case explore.EventFork:
		return "forks " + n.laneName(int(e.Value))
	case explore.EventReap:
		return "collects " + n.laneName(int(e.Value))
	case explore.EventKill:
		return fmt.Sprintf("ends %s with %s", n.laneName(int(e.Value)), unix.SignalName(syscall.Signal(e.Other)))
	case explore.EventAsk:
		return "asks to enter"
	case explore.EventEnter:
		return "ENTERS"
	case explore.EventLeave:
		return "leaves"
	case explore.EventRest:
		return "stays in its remainder section"
	case explore.EventExit:
		return fmt.Sprintf("exits with status %d", e.Value)
	case explore.EventLock, explore.EventUnlock:
		return lockVerb(e) + " " + n.name(e.Place)
	case explore.EventTake, explore.EventPost:
		verb := map[explore.EventKind]string{explore.EventTake: "takes", explore.EventPost: "posts"}[e.Kind]
		return fmt.Sprintf("%s %s, now %d", verb, n.name(e.Place), e.Value)
	case explore.EventSignal:
		return n.signal(e)
	case explore.EventBlock:
		return "waits " + n.goal(e)
	case explore.EventWake:
		return n.wake(e)
	case explore.EventRefused:
		return n.refusal(e)
	case explore.EventSleep:
		if e.Value == math.MaxInt64 {
			return "sleeps for ever"
		}
		return "sleeps " + time.Duration(e.Value).String()
	}
	if e.Object != explore.NoObject {
		return fmt.Sprintf("%s(%s)", strings.TrimPrefix(e.Call(), "goposix_"), n.name(e.Place))
	}
	return "calls " + e.Call()
}

func (n *namer) access(e *explore.Event) string {
	verb, name := "writes", n.name(e.Place)
	if e.Kind == explore.EventRead {
		verb = "reads"
	}
	switch {
	case e.Has(explore.NoValue) && (e.Size > 8 || e.Size > 1 && e.Call() != ""): // the name is its first byte's
		return fmt.Sprintf("%s %d bytes at %s", verb, e.Size, name)
	case e.Has(explore.NoValue):
		return verb + " " + name
	case e.Kind == explore.EventUpdate && e.Other == e.Value:
		return fmt.Sprintf("finds %s already %s", name, n.value(e, e.Value))
	case e.Kind == explore.EventUpdate:
		return fmt.Sprintf("changes %s from %s to %s", name, n.value(e, e.Other), n.value(e, e.Value))
	}
	text := fmt.Sprintf("%s %s = %s", verb, name, n.value(e, e.Value))
	switch {
	case e.Has(explore.Delayed):
		text += " (buffered)"
	case e.Has(explore.Spurious):
		text += " (fails spuriously)"
	case e.Has(explore.Stale):
		text += " (stale)"
	}
	return text
}

func lockVerb(e *explore.Event) string {
	take, give := "locks", "unlocks"
	switch {
	case e.Object == explore.Monitor || e.Object == explore.CriticalRegion:
		take, give = "enters", "leaves"
	case e.Object == explore.Once:
		take, give = "starts", "finishes"
	case e.Has(explore.Reading):
		take = "read-locks"
	case e.Object == explore.RWLock:
		take = "write-locks"
	}
	if e.Kind == explore.EventLock {
		return take
	}
	return give
}

func (n *namer) signal(e *explore.Event) string {
	text := "signals " + n.name(e.Place)
	if e.Has(explore.Broadcast) {
		text = "broadcasts " + n.name(e.Place)
	}
	if e.Value == 0 {
		text += " (nobody waits)"
	}
	return text
}

// goal is what follows "waits".
func (n *namer) goal(e *explore.Event) string {
	switch e.Object {
	case explore.Thread:
		return "for " + n.laneName(int(e.Value))
	case explore.Process:
		if e.Value == 0 {
			return "for a child"
		}
		return "for " + n.laneName(int(e.Value))
	case explore.Descriptor:
		return "for a pipe"
	case explore.Condition, explore.Semaphore, explore.EventObject, explore.Futex:
		return "on " + n.name(e.Place)
	case explore.Barrier:
		return "at " + n.name(e.Place)
	}
	return "for " + n.name(e.Place)
}

func (n *namer) wake(e *explore.Event) string {
	switch {
	case e.Has(explore.Spurious):
		return "wakes spuriously"
	case e.Object == explore.NoObject:
		return "wakes"
	}
	return "passes " + n.name(e.Place)
}

func (n *namer) refusal(e *explore.Event) string {
	switch errno := syscall.Errno(e.Value); {
	case errno == unix.ETIMEDOUT:
		return "times out"
	case (errno == unix.EBUSY || errno == unix.EAGAIN) && e.Object != explore.NoObject:
		return "fails to get " + n.name(e.Place)
	default:
		return "gets " + unix.ErrnoName(errno)
	}
}

// Count returns such as "1 switch" or "2,500 switches".
func Count(count int, one, many string) string {
	if count == 1 {
		return "1 " + one
	}
	digits := fmt.Sprint(count)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits + " " + many
}
