package explain

import (
	"fmt"
	"slices"

	"github.com/goposix/goposix/internal/check/explore"
	"github.com/goposix/goposix/internal/check/protocol"
	"github.com/goposix/goposix/internal/report"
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

// LeakedThreads describes those that a trace neither joins nor detaches.
func LeakedThreads(executable string, trace *explore.Trace) (string, error) {
	n, err := newNamer(executable, trace)
	if err != nil {
		return "", err
	}
	leaked := slices.DeleteFunc(slices.Clone(trace.Events), func(e protocol.Event) bool { return e.Kind != protocol.FactLeaked })
	who := "many threads"
	if len(leaked) > 0 {
		who = Count(len(leaked), "thread", "threads") + at("the last created at", n.stepFrame(&leaked[len(leaked)-1]), " (%s)")
	}
	return symbols.Printable(who + " end and are never joined or detached, so each keeps its stack; " +
		"call pthread_join or pthread_detach"), nil
}

// at puts a frame's place, after some words, into a format. It returns nothing if the place is unknown.
func at(words string, frame report.Frame, format string) string {
	if frame.Line == 0 {
		return ""
	}
	return fmt.Sprintf(format, words+" "+shortPlace(frame.Frame))
}

// Unending says what the threads are doing in a trace that is cut off, or awaits something from outside.
// The lists have a clause for each group of threads that are in the same place.
func Unending(executable string, trace *explore.Trace) (loops, waits []string, err error) {
	n, err := newNamer(executable, trace)
	if err != nil {
		return nil, nil, err
	}
	// A loop is named by its first line that has a step, so that threads in one loop are alike.
	inLoop := map[uint32]report.Frame{}
	doing, waiting, threads := map[uint32]string{}, map[uint32]bool{}, []uint32{}
	for i := len(trace.Events) / 2; i < len(trace.Events); i++ {
		if e := &trace.Events[i]; e.Kind < protocol.FactRace {
			if own := n.ownCalls(e); len(own) > 0 {
				outermost := own[len(own)-1]
				if first, known := inLoop[e.Thread]; !known || outermost.Line < first.Line {
					inLoop[e.Thread] = outermost
				}
			}
		}
	}
	for i := range trace.Events {
		switch e := &trace.Events[i]; e.Kind {
		case protocol.FactThread:
			threads = append(threads, e.Thread)
			if frame, loops := inLoop[e.Thread]; loops {
				doing[e.Thread] = "in " + frame.Function + at("at", frame, " %s")
			}
		case protocol.FactStuck:
			doing[e.Thread], waiting[e.Thread] = "polls "+doing[e.Thread], true
		case protocol.FactWait:
			doing[e.Thread], waiting[e.Thread] = "waits "+n.awaited(e)+at("at", n.stepFrame(e), " %s"), true
		}
	}
	const mostClauses = 6
	for i, thread := range threads {
		alike := slices.DeleteFunc(slices.Clone(threads), func(other uint32) bool { return doing[other] != doing[thread] })
		if doing[thread] == "" || alike[0] != threads[i] {
			continue
		}
		who := n.threadName(thread)
		if len(alike) > 1 {
			who += ", like " + Count(len(alike)-1, "other", "others") + ","
		}
		if waiting[thread] && len(waits) < mostClauses {
			waits = append(waits, symbols.Printable(who+" "+doing[thread]))
		} else if !waiting[thread] && len(loops) < mostClauses {
			loops = append(loops, symbols.Printable(who+" goes on "+doing[thread]))
		}
	}
	return loops, waits, nil
}

// awaited is what follows "waits" in a sentence.
func (n *namer) awaited(fact *protocol.Event) string {
	switch fact.Object {
	case protocol.Signal:
		return "for " + signalNames(fact.Size)
	case protocol.Descriptor:
		return "on a pipe or a socket"
	case protocol.Thread, protocol.Process:
		return n.goal(fact)
	}
	return fmt.Sprintf("on %s %s", n.kindOf(fact), n.name(fact.Place))
}
