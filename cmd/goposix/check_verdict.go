package main

import (
	"fmt"

	"github.com/goposix/goposix/internal/check/explain"
	"github.com/goposix/goposix/internal/check/explore"
)

const (
	nothingFound = "clean"
	bugFound     = "bug"
	notChecked   = "unchecked"
)

// A search with fewer schedules than this is thin.
const enoughSchedules = 100

var stopNames = map[explore.Stop]string{
	explore.OutOfProcessorTime: "budget", explore.TimedOut: "timeout", explore.Interrupted: "interrupt",
}

// verdict is the result of a check or a replay. docs/formats.md describes it as JSON.
type verdict struct {
	Version         int                  `json:"version"`
	Verdict         string               `json:"verdict"`
	Message         string               `json:"message"`
	Schedules       int                  `json:"schedules"`
	CutOff          int                  `json:"cut_off"`
	Seed            uint64               `json:"seed"`
	Exhaustive      bool                 `json:"exhaustive"`
	Thin            bool                 `json:"thin"`
	StoppedBy       string               `json:"stopped_by,omitempty"`
	Notes           []string             `json:"notes"`
	Warnings        []string             `json:"warnings"`
	Outputs         []countedOutput      `json:"outputs"`
	DistinctOutputs int                  `json:"distinct_outputs"`
	CompilerOutput  string               `json:"compiler_output,omitempty"`
	Failure         *explain.Explanation `json:"failure,omitempty"`
	ScheduleFile    string               `json:"schedule_file,omitempty"`
	Requirements    []*requirement       `json:"requirements,omitempty"`

	outputLines []string // what the text says of the output, before the notes
}

// finishedSearch is a search's result, with what was searched and how.
type finishedSearch struct {
	explore.Result
	options   explore.Options
	program   builtSubject
	arguments []string
}

func newVerdict(seed uint64) *verdict {
	return &verdict{Version: 1, Verdict: notChecked, Seed: seed, Notes: []string{}, Warnings: []string{}, Outputs: []countedOutput{}}
}

func (v *verdict) note(format string, args ...any) {
	v.Notes = append(v.Notes, fmt.Sprintf(format, args...))
}

func (v *verdict) takeFailure(executable string, trace *explore.Trace, otherStatus uint32) (err error) {
	if v.Failure, err = explain.Failure(executable, trace, otherStatus); err != nil {
		return err
	}
	v.Message = v.Failure.Headline
	switch {
	case trace.Ending == explore.Unsupported:
		v.Failure.Steps, v.Failure.Output, v.Failure.Hints = []*explain.Step{}, "", []string{}
	case trace.Notes&explore.OutsiderCouldWake != 0:
		v.Message = "cannot check this program: all its threads wait, but another process or a signal handler may be meant to post a semaphore"
		v.note("If no other process uses a named semaphore, sem_unlink it after sem_open, and this counts as a deadlock.")
	default:
		v.Verdict = bugFound
	}
	return nil
}

func (v *verdict) takeSearch(s finishedSearch) error {
	v.Schedules, v.CutOff, v.StoppedBy = s.Schedules, s.CutOff, stopNames[s.Stop]
	v.takeOutputs(&s.Outputs)
	if err := v.takeWarning(explain.Warning, s.program.path, s.Warning); err != nil {
		return err
	}
	if err := v.takeWarning(explain.LeftThreads, s.program.path, s.Left); err != nil {
		return err
	}
	switch {
	case s.Failure != nil:
		return v.takeFound(s)
	case s.Schedules == 0:
		v.takeUnstarted(s)
	case s.Threadless != nil:
		v.takeThreadless(s)
	case s.CutOff == s.Schedules && (s.options.SameOutput || len(s.options.Wanted.Accepted) > 0):
		v.Message = "the output was not checked: every run was cut off before the program ended"
	default:
		v.takeClean(s)
	}
	return nil
}

func (v *verdict) takeWarning(describe func(string, *explore.Trace) (string, error), executable string, trace *explore.Trace) error {
	if trace == nil {
		return nil
	}
	warning, err := describe(executable, trace)
	if err == nil {
		v.Warnings = append(v.Warnings, warning)
	}
	return err
}

func (v *verdict) takeFound(s finishedSearch) error {
	if err := v.takeFailure(s.program.path, s.Failure, s.Status); err != nil || v.Verdict != bugFound {
		return err
	}
	if len(s.Wanted.Accepted) > 0 {
		kind := wrongOutput
		if s.options.SameOutput {
			kind = varyingOutput
		}
		v.blameOutput(kind, s.Failure.Stdout, s.Wanted.Expected)
	}
	if s.Threads == 1 && v.excuseEarlyFailure(s) {
		return nil
	}
	v.note("Found after %s, with seed %d.", explain.Count(s.Schedules, "schedule", "schedules"), v.Seed)
	return nil
}

func (v *verdict) takeUnstarted(s finishedSearch) {
	when := "before the first run had ended"
	if s.Notes&explore.ReadInput != 0 {
		when = "while the program waited for the end of its standard input"
	}
	if v.Message = "nothing was checked: interrupted " + when; s.Stop == explore.TimedOut {
		v.Message = "nothing was checked: the time ran out " + when
	}
}
