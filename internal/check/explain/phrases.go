package explain

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/goposix/goposix/internal/check/protocol"
	"github.com/goposix/goposix/internal/check/table"
)

// phrase says in a few words what an event's thread does.
func (n *namer) phrase(e *protocol.Event) string {
	switch e.Kind {
	case protocol.EventRead, protocol.EventWrite, protocol.EventUpdate:
		return n.access(e)
	case protocol.EventFree:
		return "frees " + n.label(e.Place)
	case protocol.EventAllocate:
		return "allocates " + n.label(e.Place)
	case protocol.EventInitialise:
		return "initialises " + n.name(e.Place)
	case protocol.EventUse:
		if destroys(e) {
			return "destroys " + n.name(e.Place)
		}
		return "uses " + n.name(e.Place)
	case protocol.EventFence:
		return "memory barrier"
	case protocol.EventStoreVisible:
		return fmt.Sprintf("%s = %s leaves the buffer", n.name(e.Place), n.value(e, e.Value))
	case protocol.EventCreate:
		return "creates " + n.laneName(int(e.Value))
	case protocol.EventEnd:
		return "ends"
	case protocol.EventJoin:
		return "joins " + n.laneName(int(e.Value))
	case protocol.EventCancel:
		return "cancels " + n.laneName(int(e.Value))
	case protocol.EventFork:
		return "forks " + n.laneName(int(e.Value))
	case protocol.EventReap:
		return "collects " + n.laneName(int(e.Value))
	case protocol.EventKill:
		if n.process(e.Thread) == n.process(uint32(e.Value)) {
			return "is ended by " + signalName(e.Other)
		}
		return fmt.Sprintf("ends %s with %s", n.laneName(int(e.Value)), signalName(e.Other))
	case protocol.EventSend:
		return fmt.Sprintf("sends %s to %s", signalName(e.Other), n.laneName(int(e.Value)))
	case protocol.EventHandle:
		return "handles " + signalName(e.Other)
	case protocol.EventAccept:
		return "takes " + signalName(e.Other)
	case protocol.EventReturn:
		return "returns from the handler"
	case protocol.EventAsk:
		return "asks to enter"
	case protocol.EventEnter:
		return "ENTERS"
	case protocol.EventLeave:
		return "leaves"
	case protocol.EventRest:
		return "stays in its remainder section"
	case protocol.EventExit:
		return fmt.Sprintf("exits with status %d", e.Value)
	case protocol.EventLock, protocol.EventUnlock:
		return lockVerb(e) + " " + n.name(e.Place)
	case protocol.EventTake, protocol.EventPost:
		verb := map[protocol.EventKind]string{protocol.EventTake: "takes", protocol.EventPost: "posts"}[e.Kind]
		return fmt.Sprintf("%s %s, now %d", verb, n.name(e.Place), e.Value)
	case protocol.EventSignal:
		return n.signal(e)
	case protocol.EventBlock:
		return "waits " + n.goal(e)
	case protocol.EventWake:
		return n.wake(e)
	case protocol.EventRefused:
		return n.refusal(e)
	case protocol.EventSleep:
		if e.Value == math.MaxInt64 {
			return "sleeps for ever"
		}
		return "sleeps " + time.Duration(e.Value).String()
	}
	if e.Object != protocol.NoObject {
		return fmt.Sprintf("%s(%s)", strings.TrimPrefix(e.Call(), "goposix_"), n.name(e.Place))
	}
	return "calls " + e.Call()
}

func (n *namer) access(e *protocol.Event) string {
	verb, name := "writes", n.name(e.Place)
	if e.Kind == protocol.EventRead {
		verb = "reads"
	}
	switch {
	case usesStaticData.MatchString(e.Call()):
		return "calls " + e.Call()
	case e.Has(protocol.NoValue) && (e.Size > 8 || e.Size > 1 && e.Call() != ""): // the name is its first byte's
		return fmt.Sprintf("%s %d bytes at %s", verb, e.Size, name)
	case e.Has(protocol.NoValue):
		return verb + " " + name
	case e.Kind == protocol.EventUpdate && e.Other == e.Value:
		return fmt.Sprintf("finds %s already %s", name, n.value(e, e.Value))
	case e.Kind == protocol.EventUpdate:
		return fmt.Sprintf("changes %s from %s to %s", name, n.value(e, e.Other), n.value(e, e.Value))
	}
	text := fmt.Sprintf("%s %s = %s", verb, name, n.value(e, e.Value))
	switch {
	case e.Has(protocol.Delayed):
		text += " (buffered)"
	case e.Has(protocol.Spurious):
		text += " (fails spuriously)"
	case e.Has(protocol.Stale):
		text += " (stale)"
	}
	return text
}

func lockVerb(e *protocol.Event) string {
	take, give := "locks", "unlocks"
	switch {
	case e.Object == protocol.Monitor || e.Object == protocol.CriticalRegion:
		take, give = "enters", "leaves"
	case e.Object == protocol.Once:
		take, give = "starts", "finishes"
	case e.Has(protocol.Reading):
		take = "read-locks"
	case e.Object == protocol.RWLock:
		take = "write-locks"
	}
	if e.Kind == protocol.EventLock {
		return take
	}
	return give
}

func (n *namer) signal(e *protocol.Event) string {
	text := "signals " + n.name(e.Place)
	if e.Has(protocol.Broadcast) {
		text = "broadcasts " + n.name(e.Place)
	}
	if e.Value == 0 {
		text += " (nobody waits)"
	}
	return text
}

// goal is what follows "waits".
func (n *namer) goal(e *protocol.Event) string {
	switch e.Object {
	case protocol.Thread:
		return "for " + n.laneName(int(e.Value))
	case protocol.Process:
		if e.Value == 0 {
			return "for a child"
		}
		return "for " + n.laneName(int(e.Value))
	case protocol.Descriptor:
		return "in " + cmp.Or(e.Call(), "a read")
	case protocol.Signal:
		if e.Call() != "pause" && !strings.HasPrefix(e.Call(), "sig") {
			return "for SIGCONT"
		}
		return "in " + e.Call()
	case protocol.SetMember:
		if e.Has(protocol.Reading) {
			return "for " + n.name(e.Place) + " to be 0"
		}
		return "on " + n.name(e.Place)
	case protocol.Condition, protocol.Semaphore, protocol.EventObject, protocol.Futex:
		return "on " + n.name(e.Place)
	case protocol.Barrier:
		return "at " + n.name(e.Place)
	}
	return "for " + n.name(e.Place)
}

func (n *namer) wake(e *protocol.Event) string {
	switch {
	case e.Has(protocol.Spurious):
		return "wakes spuriously"
	case e.Object == protocol.NoObject:
		return "wakes"
	}
	return "passes " + n.name(e.Place)
}

func (n *namer) refusal(e *protocol.Event) string {
	switch errno := syscall.Errno(e.Value); {
	case errno == unix.ETIMEDOUT:
		return "times out"
	case (errno == unix.EBUSY || errno == unix.EAGAIN) && e.Object != protocol.NoObject:
		return "fails to get " + n.name(e.Place)
	default:
		return "gets " + unix.ErrnoName(errno)
	}
}

// Count returns such as "1 switch" or "2,500 switches".
func Count(count int, one, many string) string { return table.Count(count, one, many) }
