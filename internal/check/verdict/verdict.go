// Package verdict decides what a search shows, and words that.
package verdict

import (
	"fmt"
	"slices"
	"strings"

	"github.com/goposix/goposix/internal/check/explain"
	"github.com/goposix/goposix/internal/check/explore"
	"github.com/goposix/goposix/internal/check/plaintext"
	"github.com/goposix/goposix/internal/check/protocol"
	"github.com/goposix/goposix/internal/check/schedule"
)

// The answers.
const (
	Clean     = "clean"
	Bug       = "bug"
	Unchecked = "unchecked"
)

// RefusalAdvice is what to try on a program that cannot be checked.
const RefusalAdvice = `Try "goposix run -fsanitize=thread", which looks for races in one real run, ` +
	`and "goposix run", which reports a deadlock.`

// A search with fewer schedules than this is thin.
const enoughSchedules = 100

var stopNames = map[explore.Stop]string{
	explore.OutOfProcessorTime: "budget", explore.TimedOut: "timeout", explore.Interrupted: "interrupt",
}

// Verdict is the result of a check or a replay. docs/formats.md describes it as JSON.
type Verdict struct {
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
	Outputs         []CountedOutput      `json:"outputs"`
	DistinctOutputs int                  `json:"distinct_outputs"`
	CompilerOutput  string               `json:"compiler_output,omitempty"`
	Failure         *explain.Explanation `json:"failure,omitempty"`
	OtherRaces      []explore.Race       `json:"other_races,omitempty"`
	ScheduleFile    string               `json:"schedule_file,omitempty"`
	Requirements    []*Requirement       `json:"requirements,omitempty"`

	outputLines []string // what the text says of the output, before the notes
}

// Subject is what was searched, and how.
type Subject struct {
	Options       explore.Options
	Executable    string
	Arguments     []string
	StartsThreads bool     // it has a call that could
	Entries       []string // the functions that guard its critical section

	// Save writes the schedule of a verdict's failure. The suffix tells it from others of the same check.
	Save func(v *Verdict, result explore.Result, suffix string)
}

// Search is a subject with its result.
type Search struct {
	Subject
	explore.Result
}

// New returns one that says that nothing was checked.
func New(seed uint64) *Verdict {
	return &Verdict{Version: 1, Verdict: Unchecked, Seed: seed, Notes: []string{}, Warnings: []string{}, Outputs: []CountedOutput{}}
}

// Interrupt says that the user has ended the check before it began.
func (v *Verdict) Interrupt(message string) {
	v.StoppedBy, v.Message = stopNames[explore.Interrupted], message
}

// WasInterrupted reports whether the user has ended the check.
func (v *Verdict) WasInterrupted() bool { return v.StoppedBy == stopNames[explore.Interrupted] }

// TakeReplay gives the verdict on a run that has failed as its schedule file says.
func (v *Verdict) TakeReplay(executable string, trace *explore.Trace, file *schedule.File) error {
	v.Schedules = 1
	err := v.takeFailure(executable, trace, file.OtherStatus)
	if err == nil && len(file.Accepted) > 0 {
		v.blameOutput(file.Failure, trace.Stdout, file.Expected)
	}
	return err
}

func (v *Verdict) note(format string, args ...any) {
	v.Notes = append(v.Notes, fmt.Sprintf(format, args...))
}

func (v *Verdict) takeFailure(executable string, trace *explore.Trace, otherStatus uint32) (err error) {
	if v.Failure, err = explain.Failure(executable, trace, otherStatus); err != nil {
		return err
	}
	v.Message = v.Failure.Headline
	switch {
	case trace.Ending == protocol.Unsupported:
		v.Failure.Steps, v.Failure.Output, v.Failure.Hints = []*explain.Step{}, "", []string{}
		v.note("%s", RefusalAdvice)
	case trace.Notes&protocol.OutsiderCouldWake != 0:
		v.Message = "cannot check this program: all its threads wait, but another process or a signal handler may be meant to post a semaphore"
		v.note("If no other process uses a named semaphore, sem_unlink it after sem_open, and this counts as a deadlock.")
	default:
		v.Verdict = Bug
	}
	return nil
}

// TakeSearch gives the verdict on a search, and saves a schedule that fails.
func (v *Verdict) TakeSearch(s Search) error {
	v.Schedules, v.CutOff, v.StoppedBy = s.Schedules, s.CutOff, stopNames[s.Stop]
	v.takeOutputs(&s.Outputs)
	if err := v.takeWarning(explain.Warning, s.Executable, s.Warning); err != nil {
		return err
	}
	if err := v.takeWarning(explain.LeftThreads, s.Executable, s.Left); err != nil {
		return err
	}
	if err := v.takeWarning(explain.LeakedThreads, s.Executable, s.Leaky); err != nil {
		return err
	}
	defer v.noteInput(s)
	defer v.noteIgnoredRaces(s.Excused)
	switch {
	case s.Failure != nil:
		return v.takeFound(s)
	case s.Schedules == 0:
		v.takeUnstarted(s)
	case s.Threadless != nil && s.Awaiting > 0:
		v.Message = "nothing was checked: the program waits for something from outside before it starts a thread"
		v.note("A check is closed to other programs. Let the program start its own clients, or send its own signals.")
	case s.Threadless != nil:
		v.takeThreadless(s)
	case s.CutOff+s.Awaiting+s.Halted == s.Schedules && (s.Options.SameOutput || len(s.Options.Wanted.Accepted) > 0):
		v.Message = "the output was not checked: every run was cut off before the program ended"
	default:
		v.takeClean(s)
	}
	return v.takeUnending(s)
}

// takeUnending says where the threads were in a run that did not end.
func (v *Verdict) takeUnending(s Search) error {
	if s.Unending == nil {
		return nil
	}
	loops, waits, err := explain.Unending(s.Executable, s.Unending)
	if s.Unending.Notes&protocol.StuckThreads != 0 {
		v.Warnings = append(v.Warnings, "in a run that was cut off, these did nothing but wait, and may hang: "+strings.Join(waits, "; "))
		waits = nil
	}
	if all := append(loops, waits...); len(all) > 0 {
		v.note("In a run that did not end, %s.", strings.Join(all, "; "))
	}
	return err
}

func (v *Verdict) noteIgnoredRaces(excused []explore.Race) {
	var names []string
	for _, race := range excused {
		if race.Ignored && !slices.Contains(names, race.Variable) {
			names = append(names, race.Variable)
		}
	}
	if len(names) > 0 {
		v.note("As --ignore-race asks, races were passed over on %s.", strings.Join(names, ", "))
	}
}

// noteInput names an encoding that a C program does not expect, if something has gone wrong.
func (v *Verdict) noteInput(s Search) {
	if oddity := plaintext.Oddity([]byte(s.Input)); oddity != "" && (v.Verdict != Clean || s.Notes&protocol.InputMismatch != 0) {
		v.note("The likely cause: the standard input %s. Save it as UTF-8 without a byte-order mark.", oddity)
	}
}

func (v *Verdict) noteOtherRaces(races []explore.Race) {
	if v.OtherRaces = races; len(races) > 0 {
		v.note("Past that race, the check met %s; --ignore-race NAME passes over one:", explain.Count(len(races), "more", "more"))
	}
	for _, race := range races {
		v.note("  on %s, at %s", race.Variable, strings.Join(slices.Compact(slices.Clone(race.Places[:])), " and "))
	}
}

func (v *Verdict) takeWarning(describe func(string, *explore.Trace) (string, error), executable string, trace *explore.Trace) error {
	if trace == nil {
		return nil
	}
	warning, err := describe(executable, trace)
	if err == nil {
		v.Warnings = append(v.Warnings, warning)
	}
	return err
}

func (v *Verdict) takeFound(s Search) error {
	if err := v.takeFailure(s.Executable, s.Failure, s.Status); err != nil || v.Verdict != Bug {
		return err
	}
	if len(s.Wanted.Accepted) > 0 {
		kind := wrongOutput
		if s.Options.SameOutput {
			kind = varyingOutput
		}
		v.blameOutput(kind, s.Failure.Stdout, s.Wanted.Expected)
	}
	if !s.Concurrent && v.excuseEarlyFailure(s) {
		return nil
	}
	v.note("Found after %s, with seed %d.", explain.Count(s.Schedules, "schedule", "schedules"), v.Seed)
	if s.Failure.Ending == protocol.Exited && s.Failure.Status == s.Status && len(s.Wanted.Accepted) == 0 {
		v.note("Any status but %d counts as a bug; --status %d expects this one.", s.Options.Status, s.Status)
	}
	v.noteOtherRaces(s.OtherRaces)
	s.Save(v, s.Result, "")
	return nil
}

func (v *Verdict) takeUnstarted(s Search) {
	when := "before the first run had ended"
	if s.Notes&protocol.ReadInput != 0 {
		when = "while the program waited for the end of its standard input"
	}
	if v.Message = "nothing was checked: interrupted " + when; s.Stop == explore.TimedOut {
		v.Message = "nothing was checked: the time ran out " + when
	}
}
