package explain

import (
	"fmt"

	"github.com/goposix/goposix/internal/check/explore"
	"github.com/goposix/goposix/internal/check/protocol"
	"github.com/goposix/goposix/internal/report/symbols"
)

// Warning describes the first unlock of another thread's mutex in a trace.
func Warning(executable string, trace *explore.Trace) (string, error) {
	n, err := newNamer(executable, trace)
	if err != nil {
		return "", err
	}
	const advice = "; POSIX leaves that undefined, and a semaphore is made for it"
	for i := range trace.Events {
		if e := &trace.Events[i]; e.Has(protocol.Foreign) {
			return symbols.Printable(fmt.Sprintf("%s unlocks mutex %s at %s, but %s locked it%s", n.threadName(e.Thread),
				n.fullName(e.Place), ownFrame(n.calls(e)), n.threadName(uint32(e.Value)), advice)), nil
		}
	}
	return "a thread unlocks a mutex that another thread locked" + advice, nil
}

// LeftThreads describes the joinable threads that still had work when a trace's main ended the program.
func LeftThreads(executable string, trace *explore.Trace) (string, error) {
	n, err := newNamer(executable, trace)
	if err != nil {
		return "", err
	}
	var left []*protocol.Event
	for i := range trace.Events {
		if e := &trace.Events[i]; e.Kind == protocol.FactThread {
			left = append(left, e)
		}
	}
	who := "a thread still has"
	if len(left) > 0 {
		who = n.threadName(left[0].Thread)
		if created := shortPlace(ownFrame(n.calls(left[0])).Frame); created != "" {
			who += " (created at " + created + ")"
		}
		if len(left) == 1 {
			who += " still has"
		} else {
			who += " and " + Count(len(left)-1, "other", "others") + " still have"
		}
	}
	return symbols.Printable("main can end the program while " + who +
		" work, which is then never done; wait for each thread with pthread_join"), nil
}
