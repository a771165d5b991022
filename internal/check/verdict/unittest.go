package verdict

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/goposix/goposix/internal/check/explain"
	"github.com/goposix/goposix/internal/check/explore"
	"github.com/goposix/goposix/internal/check/protocol"
	"github.com/goposix/goposix/internal/report/symbols"
)

// Assertion is a test framework's report of a failure.
type Assertion struct {
	File string // without its folder, or empty
	Line int
	Text string
}

// Headline returns the report on one line.
func (a Assertion) Headline() string {
	const longest = 400
	text := []rune(strings.Join(strings.Fields(a.Text), " "))
	if len(text) > longest {
		text = append(text[:longest], '…')
	}
	if a.File == "" {
		return symbols.Printable(string(text))
	}
	return symbols.Printable(fmt.Sprintf("%s:%d: %s", a.File, a.Line, string(text)))
}

// TakeTest is TakeSearch for one unit test, which needs no threads and lacks no arguments.
func (v *Verdict) TakeTest(s Search) error {
	if s.Threadless != nil && s.Threadless.Status == 0 {
		v.Schedules, v.Verdict, v.Message = s.Schedules, Clean, "passed"
		return nil
	}
	if s.Threadless != nil {
		s.Failure = s.Threadless
	}
	if s.Failure == nil || s.Threads > 1 && !diesInChild(s.Failure) {
		return v.TakeSearch(s)
	}
	v.Schedules = s.Schedules
	err := v.takeFailure(s.Executable, s.Failure, s.Failure.Status)
	switch {
	case v.Verdict != Bug:
	case s.Threads > 1:
		v.note("The child ended with this: %s.", v.Message)
		v.Verdict, v.Message = Unchecked, explore.UncheckableError{Reason: "has a child process that dies, as a death test may expect"}.Error()
	default:
		v.note("The test fails before it starts any thread.")
		s.Save(v, s.Result, "")
	}
	return err
}

func diesInChild(trace *explore.Trace) bool {
	return (trace.Ending == protocol.Crash || trace.Ending == protocol.Assertion) && len(trace.Events) > 0 &&
		trace.ProcessOf[trace.Events[len(trace.Events)-1].Thread] != 0
}

// TakeAssertion tells a failure again, from a trace that ends at the framework's report of it.
func (v *Verdict) TakeAssertion(executable string, trace *explore.Trace, assertion Assertion) error {
	file, err := symbols.Open(executable)
	if err != nil {
		return err
	}
	known := map[uint32][]symbols.Frame{}
	framesAt := func(call uint32) []symbols.Frame {
		if _, seen := known[call]; !seen && call != 0 {
			known[call] = file.CallFrames(uint64(call))
		}
		return known[call]
	}
	endAtLine(trace, framesAt, assertion)
	hideFramework(trace.Events, framesAt)
	failure, err := explain.Failure(executable, trace, 0)
	if err != nil {
		return err
	}
	if v.Failure.Kind != protocol.Exited.String() {
		failure.Hints = append(failure.Hints, "The run goes on to end with this: "+v.Failure.Headline+".")
	}
	report := ""
	for line := range strings.Lines(assertion.Text) {
		report += "  | " + symbols.Printable(strings.TrimSuffix(line, "\n")) + "\n"
	}
	failure.Headline, failure.Details = assertion.Headline(), report+failure.Details
	v.Failure, v.Message = failure, failure.Headline
	return nil
}

// endAtLine moves the failure from the framework's printing back to the test's own line.
func endAtLine(trace *explore.Trace, framesAt func(uint32) []symbols.Frame, assertion Assertion) {
	isLine := func(call uint32) bool {
		return slices.ContainsFunc(framesAt(call), func(f symbols.Frame) bool {
			return f.Line == assertion.Line && assertion.File != "" && strings.HasSuffix(f.File, assertion.File)
		})
	}
	failure := trace.Events[len(trace.Events)-1]
	for i, event := range slices.Backward(trace.Events) {
		if depth := slices.IndexFunc(event.At.Frames[:], isLine); depth >= 0 && event.Thread == failure.Thread {
			failure.At = protocol.Calls{}
			copy(failure.At.Frames[:], event.At.Frames[depth:])
			trace.Events = append(trace.Events[:min(i+1, len(trace.Events)-1)], failure)
			return
		}
	}
}

// These are for a function's name, a space and its file.
var (
	ofFramework = regexp.MustCompile(`^(testing|Catch|doctest)::|/(doctest\.h|catch\.hpp|catch_amalgamated\.\w+)$|/(catch2|gtest|gmock)/`)
	ofLibrary   = regexp.MustCompile(`^(std::|__gnu_cxx::|operator | )|/include/(.*/)?c\+\+/`)
)

type owner int

const (
	byLibrary owner = iota // or unknown
	byFramework
	byTest
)

func ownerOf(frames []symbols.Frame) owner {
	for _, frame := range frames {
		switch place := frame.Function + " " + frame.File; {
		case ofLibrary.MatchString(place):
		case ofFramework.MatchString(place):
			return byFramework
		default:
			return byTest
		}
	}
	return byLibrary
}

// hideFramework takes the framework's own use of memory and locks out of the table, by giving it a kind that has
// no step. It leaves the first read of each value that the test has passed in.
func hideFramework(events []protocol.Event, framesAt func(uint32) []symbols.Frame) {
	inFramework := map[uint32]bool{} // by thread; it stays so while the library's frames hide their caller
	unread, owners := map[uint64]bool{}, map[uint32]owner{}
	for i := range events {
		e := &events[i]
		for _, call := range e.At.Frames {
			if _, known := owners[call]; !known {
				owners[call] = ownerOf(framesAt(call))
			}
			if owners[call] != byLibrary {
				inFramework[e.Thread] = owners[call] == byFramework
				break
			}
		}
		switch {
		case inFramework[e.Thread] && (e.Kind == protocol.EventLock || e.Kind == protocol.EventUnlock || e.Kind == protocol.EventUpdate):
			e.Kind, e.Object = protocol.EventUse, protocol.NoObject
		case e.Kind != protocol.EventRead && e.Kind != protocol.EventWrite && e.Kind != protocol.EventFree:
		case !inFramework[e.Thread]:
			unread[e.Place.Address] = true
		case e.Kind == protocol.EventRead && unread[e.Place.Address]:
			unread[e.Place.Address] = false
		default:
			unread[e.Place.Address], e.Kind = false, protocol.EventUse
		}
	}
}
