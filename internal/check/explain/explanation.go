// Package explain explains a failing run: in words, as a table with a column for each thread, and as
// a web page.
package explain

import (
	"fmt"
	"slices"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/goposix/goposix/internal/check/explore"
	"github.com/goposix/goposix/internal/check/protocol"
	"github.com/goposix/goposix/internal/report"
	"github.com/goposix/goposix/internal/report/symbols"
)

// Explanation is a failure and the steps that lead to it.
type Explanation struct {
	Kind     string   `json:"kind"`
	Headline string   `json:"message"`
	Variable string   `json:"variable,omitempty"` // of a race
	Details  string   `json:"details"`            // lines that say who did what where
	Hints    []string `json:"hints"`
	Switches int      `json:"switches"`
	Steps    []*Step  `json:"steps"`
	Output   string   `json:"output"` // the end of it

	// Where the program crashed or failed an assertion.
	SourceLine  string `json:"-"`
	FollowsNull bool   `json:"-"`

	startsLate bool           // the trace lacks the first steps
	functions  map[int]string // that the threads start in
	waits      *waitGraph     // of a deadlock
	lanes      threadNames
}

type explainer struct {
	*namer
	*Explanation
	trace *explore.Trace
}

// Failure explains a trace of an executable. If the run exited, otherStatus is what another schedule
// exits with.
func Failure(executable string, trace *explore.Trace, otherStatus uint32) (*Explanation, error) {
	n, err := newNamer(executable, trace)
	if err != nil {
		return nil, err
	}
	t := explainer{n, &Explanation{
		Kind: trace.Ending.String(), Switches: int(trace.Switches), Output: trace.Output,
		Hints: []string{}, startsLate: trace.Skipped > 0, lanes: n.threadNames, functions: map[int]string{},
	}, trace}
	switch trace.Ending {
	case protocol.Race:
		t.tellRace()
	case protocol.Deadlock, protocol.Livelock:
		t.tellHang()
	case protocol.NoExclusion:
		t.tellOverlap()
	case protocol.NoProgress:
		t.tellNoProgress()
	case protocol.Starvation:
		t.tellStarvation()
	case protocol.Exited:
		t.tellExit(otherStatus)
	default:
		t.explainFailure()
	}
	t.Headline = symbols.Printable(t.Headline)
	t.addHints()
	t.blameCopies()
	t.drawWaits()
	t.nameThreads()
	t.Steps = append([]*Step{}, latest(t.Steps)...)
	return t.Explanation, nil
}

// describe adds a sentence about an event, with its line of source and its callers.
func (t explainer) describe(e *protocol.Event, predicate string) {
	const mostCallers = 8
	text := "  " + symbols.Printable(t.threadName(e.Thread)+" "+predicate) + "\n"
	stack := t.ownCalls(e)
	for i, frame := range stack[:min(len(stack), mostCallers)] {
		if i > 0 {
			text += "    called from " + symbols.Printable(frame.String()) + "\n"
			continue
		}
		text += "    at " + symbols.Printable(frame.String()) + "\n"
		if source := frame.Source(); source != "" {
			text += fmt.Sprintf("      %d | %s\n", frame.Line, source)
		}
	}
	t.Details += text
}

func (t explainer) tellExit(otherStatus uint32) {
	events := t.trace.Events
	ends := func(e *protocol.Event) bool {
		return e.Kind == protocol.EventExit && t.process(e.Thread) <= 1 || e.Kind == protocol.EventKill && e.Value == report.MainThread
	}
	t.Steps = t.narrate(t.trace, func(i int) bool { return ends(&events[i]) })
	t.Headline = fmt.Sprintf("the exit status depends on the schedule: this one gives %d, and another gives %d", t.trace.Status, otherStatus)
	if otherStatus == t.trace.Status {
		t.Headline = fmt.Sprintf("the program exits with status %d, in every run that ended", otherStatus)
	}
	if i := slices.IndexFunc(t.Steps, func(s *Step) bool { return s.Fails }); i >= 0 && (t.Steps[i].Line > 0 || t.Steps[i].event.Kind == protocol.EventKill) {
		t.describe(t.Steps[i].event, t.Steps[i].Action)
	}
}

func (t explainer) tellHang() {
	picture := t.picture(t.trace)
	t.Headline, t.Details = picture.Headline(), strings.TrimPrefix(picture.Details(false), "\n")
	if picture.Verdict == report.LockCycle {
		t.Headline = "deadlock: some threads wait for each other for ever, while others go on"
		if t.trace.Threads == 1 {
			t.Headline = "deadlock: the only thread waits for itself"
		}
	}
	if t.trace.Notes&protocol.AwaitsOutside != 0 {
		t.Headline = "deadlock: the program waits for ever, where another schedule goes on"
	}
	t.blameSignals()
	// Each blocked thread's last wait is part of the failure, and what follows them all is not.
	blocked, culprits := map[uint32]bool{}, map[int]bool{}
	for i, e := range slices.Backward(t.trace.Events) {
		if e.Kind == protocol.FactWait && !e.Has(protocol.Timed) {
			blocked[e.Thread] = true
		} else if e.Kind == protocol.EventBlock && blocked[e.Thread] {
			blocked[e.Thread], culprits[i] = false, true
		}
	}
	t.Steps = t.narrate(t.trace, func(i int) bool { return culprits[i] })
	if t.trace.Notes&protocol.Spins != 0 {
		t.keepOnly(withoutRepeats(t.Steps, t.trace))
	}
	anyFails := slices.ContainsFunc(t.Steps, func(step *Step) bool { return step.Fails })
	for anyFails && !t.Steps[len(t.Steps)-1].isPinned() {
		t.Steps = t.Steps[:len(t.Steps)-1]
	}
}

// keepOnly makes some of the steps the whole schedule.
func (t explainer) keepOnly(steps []*Step) {
	t.Steps, t.Switches = steps, 0
	for i, step := range steps {
		if step.Number = i + 1; i > 0 && steps[i-1].Thread != step.Thread {
			t.Switches++
		}
	}
}

// crashCauses has a predicate for each cause that the runtime names.
var crashCauses = map[string]string{
	"stack overflow":             "runs out of stack, by recursing too deeply or with too large a local variable",
	"overwritten return address": "cannot return, since something has written past the end of a local variable",
}

func (t explainer) explainFailure() {
	events := t.trace.Events
	last := &protocol.Event{}
	if len(events) > 0 && events[len(events)-1].Kind == protocol.EventFailure {
		last = &events[len(events)-1]
	}
	t.Steps = t.narrate(t.trace, func(i int) bool { return &events[i] == last })
	var action, predicate string
	switch message := t.trace.Message; t.trace.Ending {
	case protocol.Assertion:
		t.Headline, action, predicate = "assertion failed: "+message, "ASSERTION FAILS", "fails the assertion"
	case protocol.Crash:
		signal := syscall.Signal(t.trace.Status)
		t.Headline = fmt.Sprintf("crash: %s (%s)", signal, unix.SignalName(signal))
		action, predicate = "CRASHES", "crashes"
		const pageSize = 4096
		switch {
		case message != "":
			t.Headline = fmt.Sprintf("crash: %s in %s (%s)", message, ownFrame(t.calls(last)).Function, unix.SignalName(signal))
			predicate = crashCauses[message]
		case signal == unix.SIGSEGV && last.Place.Address < pageSize:
			predicate, t.FollowsNull = "follows a null pointer", true
		}
	case protocol.Misuse:
		t.Headline, action, predicate = "misuse: "+message, "MISUSE", "calls "+last.Call()
		if last.Object != protocol.NoObject {
			t.Headline = fmt.Sprintf("misuse of %s %s: %s", kinds[last.Object], t.fullName(last.Place), message)
		} else if last.Place.Region == protocol.Heap {
			t.Headline += ": " + t.culpritName(last)
			t.describeFree(last.Place)
			if offset := last.Place.Address - last.Place.Base; offset >= uint64(last.Place.Size) && last.Call() != "free" {
				t.Hints = append(t.Hints, fmt.Sprintf("The block has %s, and the access reaches offset %d. That is past its end, or before the start of the next.",
					Count(int(last.Place.Size), "byte", "bytes"), offset))
			}
		} else if last.Place.Region == protocol.Static && last.Call() != "free" {
			t.Headline += ": " + t.overrunName(last.Place)
		} else if last.Place.Region == protocol.Stack {
			t.Headline += ": " + t.fullName(last.Place)
			t.Hints = append(t.Hints, "A thread's local variables end with it. Use memory from malloc, or keep the thread alive.")
		}
		if last.Call() == "" {
			predicate = "uses it"
		}
	default:
		t.Headline, predicate = explore.UncheckableError{Reason: message}.Error(), "does so"
	}
	if last.Kind == protocol.EventFailure {
		t.Steps[len(t.Steps)-1].Action = action
		t.describe(last, predicate)
		t.SourceLine = ownFrame(t.calls(last)).Source()
	}
}

func (t explainer) describeFree(place protocol.Place) {
	for _, step := range t.Steps {
		if step.event.Kind == protocol.EventFree && step.event.Place.Base == place.Base {
			step.Fails = true
			t.describe(step.event, "frees it")
			return
		}
	}
}

var hints = []struct {
	flags protocol.Flags
	text  string
}{
	{protocol.Delayed, "A buffered store is seen at once by its own thread, and only later by others. " +
		"Real processors do this; a memory barrier prevents it."},
	{protocol.Spurious, "A condition wait may return without a signal, and a weak compare-and-swap may fail " +
		"without a reason. Put them in a loop."},
	{protocol.Early, "A sleep or a timeout ends here before another thread has had its turn, as it can on a busy machine.\n" +
		"If the program may count on its timers, check it with --time=ordered."},
}

func (t explainer) addHints() {
	for _, hint := range hints {
		if slices.ContainsFunc(t.trace.Events, func(e protocol.Event) bool { return e.Has(hint.flags) }) {
			t.Hints = append(t.Hints, hint.text)
		}
	}
	if t.trace.Rules.OrderedTime {
		t.Hints = slices.DeleteFunc(t.Hints, func(hint string) bool { return strings.Contains(hint, "--time=ordered") })
	}
	if t.trace.Rules.Impatient && t.trace.Notes&protocol.PolledForTime != 0 {
		t.Hints = append(t.Hints, "A thread here never waits, so time passes whenever threads have been busy for a while.")
	}
	if t.trace.Varies() {
		t.Hints = append(t.Hints, "This run has its own date and random numbers, and needs them to fail.")
	}
	if t.trace.Rules.Memory == protocol.PartialStoreOrder && overtakes(t.trace.Events) {
		t.Hints = append(t.Hints, "A store also overtakes an earlier one. ARM and compilers allow that, and x86 "+
			"does not; --memory=tso leaves it out.")
	}
}

// overtakes reports whether some thread's store is seen while an earlier one is still buffered.
func overtakes(events []protocol.Event) bool {
	buffered := map[uint32][]uint64{}
	for _, e := range events {
		own := buffered[e.Thread]
		switch {
		case e.Kind == protocol.EventWrite && e.Has(protocol.Delayed):
			buffered[e.Thread] = append(own, e.Place.Address)
		case len(own) == 0:
		case e.Kind == protocol.EventStoreVisible && own[0] == e.Place.Address:
			buffered[e.Thread] = own[1:]
		case e.Kind == protocol.EventStoreVisible, e.Kind == protocol.EventWrite && e.Place.Region != protocol.Stack:
			return true
		}
	}
	return false
}

func (t explainer) nameThreads() {
	for _, step := range t.Steps {
		if step.Thread != report.MainThread {
			t.functions[step.Thread] = t.starts[uint32(step.Thread)].Function
		}
	}
}
