package explain

import (
	"regexp"
	"slices"

	"github.com/goposix/goposix/internal/check/protocol"
	"github.com/goposix/goposix/internal/report"
)

// callers is what a trace shows of the program's functions.
type callers struct {
	starts   map[uint32]report.Frame // the user's function that each thread began in
	wrappers map[string]bool
	stacks   map[protocol.Calls]report.Stack
}

// ownCalls returns the frames in the user's code, innermost first.
func (n *namer) ownCalls(e *protocol.Event) report.Stack {
	own, known := n.stacks[e.At]
	if !known {
		own = slices.DeleteFunc(n.calls(e), func(f report.Frame) bool { return f.System || f.Line == 0 })
		n.stacks[e.At] = own
	}
	return own
}

func synchronises(e *protocol.Event) bool {
	return e.Object != protocol.NoObject || e.Kind == protocol.EventCreate || e.Kind == protocol.EventJoin
}

// findCallers takes a function for a wrapper if it has been seen to return, and to make only one call
// that synchronises. Unless that call is on a lock, it must write nothing either.
func (n *namer) findCallers(events []protocol.Event) {
	type usage struct {
		line                            int
		several, writes, locks, returns bool
	}
	n.callers = callers{map[uint32]report.Frame{}, map[string]bool{}, map[protocol.Calls]report.Stack{}}
	usages, last := map[string]*usage{}, map[uint32]*usage{}
	for i := range events {
		e := &events[i]
		own := n.ownCalls(e)
		if e.Kind >= protocol.FactRace || len(own) == 0 {
			continue
		}
		if _, known := n.starts[e.Thread]; !known {
			n.starts[e.Thread] = own[len(own)-1]
		}
		u := usages[own[0].Function]
		if u == nil {
			u = &usage{}
			usages[own[0].Function] = u
		}
		if before := last[e.Thread]; before != nil && !slices.ContainsFunc(own, func(f report.Frame) bool { return usages[f.Function] == before }) {
			before.returns = true
		}
		last[e.Thread] = u
		u.writes = u.writes || e.Kind == protocol.EventWrite && e.Place.Region != protocol.Stack && e.Call() == ""
		if synchronises(e) {
			u.several = u.several || u.line != 0 && u.line != own[0].Line
			u.line, u.locks = own[0].Line, u.locks || e.Kind == protocol.EventLock || e.Kind == protocol.EventUnlock
		}
	}
	for function, u := range usages {
		n.wrappers[function] = u.returns && u.line != 0 && !u.several && (u.locks || !u.writes)
	}
}

// stepFrame returns the line that a step is shown at.
func (n *namer) stepFrame(e *protocol.Event) report.Frame {
	own := n.ownCalls(e)
	if len(own) > 1 && synchronises(e) && n.wrappers[own[0].Function] {
		return own[1]
	}
	return ownFrame(own)
}

// The C++ library builds these on futexes.
var futexUsers = []struct {
	function *regexp.Regexp
	kind     report.Kind
}{
	{regexp.MustCompile(`future|promise|packaged_task|__atomic_futex`), "future"},
	{regexp.MustCompile(`latch`), "latch"},
	{regexp.MustCompile(`barrier`), "barrier"},
	{regexp.MustCompile(`semaphore`), "semaphore"},
	{regexp.MustCompile(`atomic`), "atomic"},
}

// noteFutex learns what a futex is part of from the calls that use it.
func (n *namer) noteFutex(e *protocol.Event) {
	calls := n.calls(e)
	for _, user := range futexUsers {
		if slices.ContainsFunc(calls, func(f report.Frame) bool { return f.System && user.function.MatchString(f.Function) }) {
			n.futexes[e.Place.Identity()] = user.kind
			return
		}
	}
}

func (n *namer) kindOf(e *protocol.Event) report.Kind {
	if kind, known := n.futexes[e.Place.Identity()]; known && e.Object == protocol.Futex {
		return "std::" + kind
	}
	return kinds[e.Object]
}
