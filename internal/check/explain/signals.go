package explain

import (
	"fmt"
	"math/bits"
	"slices"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/goposix/goposix/internal/check/protocol"
)

func signalName(number uint64) string {
	const firstRealTime = 34 // libc keeps the two before
	switch name := unix.SignalName(syscall.Signal(number)); {
	case name != "":
		return name
	case number == firstRealTime:
		return "SIGRTMIN"
	}
	return fmt.Sprintf("SIGRTMIN%+d", int(number)-firstRealTime)
}

func signalNames(set uint64) string {
	const mostNamed = 4
	if bits.OnesCount64(set) > mostNamed {
		return "any of many"
	}
	var names []string
	for ; set != 0; set &= set - 1 {
		names = append(names, signalName(uint64(bits.TrailingZeros64(set)+1)))
	}
	return strings.Join(names, " or ")
}

// lastHandled returns the signal that a thread has handled last, unless it has waited for one since.
func lastHandled(events []protocol.Event, wait *protocol.Event) *protocol.Event {
	waits := 0
	for i, e := range slices.Backward(events) {
		switch {
		case e.Thread != wait.Thread:
		case e.Kind == protocol.EventHandle:
			return &events[i]
		case e.Kind == protocol.EventBlock && e.Object == protocol.Signal:
			if waits++; waits > 1 {
				return nil
			}
		}
	}
	return nil
}

// blameSignals adds a hint for the first thread of a hang that has missed a signal, or hangs in a handler.
func (t explainer) blameSignals() {
	for i := range t.trace.Events {
		wait := &t.trace.Events[i]
		if wait.Kind != protocol.FactWait || wait.Object != protocol.Signal && !wait.Has(protocol.InHandler) {
			continue
		}
		switch handled := lastHandled(t.trace.Events, wait); {
		case handled == nil:
			continue
		case wait.Has(protocol.InHandler):
			t.Hints = append(t.Hints, fmt.Sprintf("The wait of %s is in its handler of %s, so the code that the signal interrupted cannot go on.\n"+
				"A handler must take no lock. Block the signal while the lock is held, or have a thread take it with sigwait.",
				t.threadName(wait.Thread), signalName(handled.Other)))
			t.decisive[handled] = isCause
		default:
			t.Hints = append(t.Hints, fmt.Sprintf("The handler of %s ran before %s began to wait, and pause does not remember that.\n"+
				"Block the signal, test a flag that the handler sets, and wait with sigsuspend.",
				signalName(handled.Other), t.threadName(wait.Thread)))
			t.decisive[handled] = isCause
		}
		return
	}
}
