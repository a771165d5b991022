package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"

	"github.com/spf13/pflag"
	"golang.org/x/term"

	"github.com/goposix/goposix/internal/check/explain"
	"github.com/goposix/goposix/internal/check/explore"
	"github.com/goposix/goposix/internal/report/colour"
	"github.com/goposix/goposix/internal/report/symbols"
)

const (
	nothingFound = "clean"
	bugFound     = "bug"
	notChecked   = "unchecked"
)

// verdict is the result of a check or a replay. docs/check.md describes it as JSON.
type verdict struct {
	Version      int                  `json:"version"`
	Verdict      string               `json:"verdict"`
	Message      string               `json:"message"`
	Schedules    int                  `json:"schedules"`
	CutOff       int                  `json:"cut_off"`
	Seed         uint64               `json:"seed"`
	Notes        []string             `json:"notes"`
	Warnings     []string             `json:"warnings"`
	Failure      *explain.Explanation `json:"failure,omitempty"`
	ScheduleFile string               `json:"schedule_file,omitempty"`
}

func newVerdict(seed uint64) *verdict {
	return &verdict{Version: 1, Verdict: notChecked, Seed: seed, Notes: []string{}, Warnings: []string{}}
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

func (v *verdict) takeSearch(executable string, result explore.Result) error {
	v.Schedules, v.CutOff = result.Schedules, result.CutOff
	if result.Warning != nil {
		warning, err := explain.Warning(executable, result.Warning)
		if err != nil {
			return err
		}
		v.Warnings = append(v.Warnings, warning)
	}
	schedules := explain.Count(result.Schedules, "schedule", "schedules")
	if result.Failure != nil {
		err := v.takeFailure(executable, result.Failure, result.Status)
		if v.Verdict == bugFound {
			v.note("Found after %s, with seed %d.", schedules, v.Seed)
		}
		return err
	}

	v.Verdict, v.Message = nothingFound, "no bug found in "+schedules
	if result.Threads == 1 && result.Status != 0 {
		v.note("The program gave up before it started a thread. If it needs arguments, put them after \"--\".")
	} else if result.Threads == 1 {
		v.note("The program started no threads.")
	}
	if result.CutOff > 0 {
		v.note("Of these, %s cut off before the program ended; each run may take %s.",
			explain.Count(result.CutOff, "was", "were"), explain.Count(int(result.Rules.StepLimit), "step", "steps"))
	}
	if result.Notes&explore.TooManyThreads != 0 {
		v.note("A run is also cut off at its 1,024th thread.")
	}
	if result.Status != 0 {
		v.note("Every run that ended did so with exit status %d.", result.Status)
	}
	if result.Notes&explore.HandlesSignals != 0 {
		v.note("The program has a signal handler, which was not tried.")
	}
	if result.Notes&explore.WroteFile != 0 {
		v.note("Its changes to files were thrown away.")
	}
	v.note("This is not a proof: another schedule may still fail. Try more with --schedules, or others with --seed.")
	return nil
}

// presentation is how the user asked to see a verdict.
type presentation struct {
	asJSON bool
	page   string
}

func (p *presentation) addFlags(flags *pflag.FlagSet) {
	flags.BoolVar(&p.asJSON, "json", false, "print the result as JSON")
	flags.StringVar(&p.page, "html", "", "also write the result as a web page, to `FILE`")
}

// checkPagePath catches "--html a.c b.c", where the page's own name was forgotten.
func (p *presentation) checkPagePath() error {
	info, err := os.Stat(p.page)
	if err != nil || !info.Mode().IsRegular() || info.Size() == 0 || pageName.MatchString(p.page) {
		return nil
	}
	if content, _ := os.ReadFile(p.page); bytes.HasPrefix(content, []byte("<!DOCTYPE html>")) {
		return nil
	}
	return fmt.Errorf("--html would replace %s, which is not a web page", p.page)
}

var (
	pageName  = regexp.MustCompile(`(?i)\.html?$`)
	shellWord = regexp.MustCompile(`^[\w./+,:@%-]+$`)
)

// present shows a verdict, and returns the error that sets the exit status.
func (p *presentation) present(program string, v *verdict, err error) error {
	if errors.As(err, new(explore.UncheckableError)) {
		v.Message, err = err.Error(), nil
	}
	if err != nil {
		return err
	}
	if p.asJSON {
		encoder := json.NewEncoder(os.Stdout)
		encoder.SetIndent("", "  ")
		encoder.SetEscapeHTML(false)
		err = encoder.Encode(v)
	} else if v.Verdict == notChecked {
		err = v.write(os.Stderr)
	} else {
		err = v.write(os.Stdout)
	}
	if err == nil && p.page != "" {
		err = p.writePage(program, v)
	}
	if err != nil || v.Verdict == nothingFound {
		return err
	}
	if v.Verdict == bugFound {
		return exitError{status: statusFailure}
	}
	return exitError{status: statusNoVerdict}
}

func (p *presentation) writePage(program string, v *verdict) error {
	var page bytes.Buffer
	summary := v.Notes
	for _, warning := range v.Warnings {
		summary = append(summary, "Warning: "+warning+".")
	}
	if err := (explain.Page{Program: program, Headline: v.Message, Summary: summary, Explanation: v.Failure}).Write(&page); err != nil {
		return err
	}
	return os.WriteFile(p.page, page.Bytes(), 0o666)
}

func (v *verdict) write(output *os.File) error {
	paint, style := colour.For(output), colour.Alarm
	if v.Verdict == nothingFound {
		style = colour.Bold
	}
	text := paint.Paint(style, "goposix: "+v.Message) + "\n"
	if v.Failure != nil {
		const usualWidth = 120
		width, _, err := term.GetSize(int(output.Fd()))
		if err != nil || width <= 0 {
			width = usualWidth
		}
		text += v.Failure.Text(paint, width)
		if len(v.Notes)+len(v.Warnings) > 0 {
			text += "\n"
		}
	}
	for _, warning := range v.Warnings {
		text += paint.Paint(colour.Bold, "warning:") + " " + warning + "\n"
	}
	for _, note := range v.Notes {
		text += note + "\n"
	}
	if v.ScheduleFile != "" {
		text += "To see it again: goposix replay " + symbols.Printable(quoteForShell(v.ScheduleFile)) + "\n"
	}
	_, err := io.WriteString(output, text)
	return err
}

func quoteForShell(path string) string {
	if strings.HasPrefix(path, "-") {
		path = "./" + path
	}
	if shellWord.MatchString(path) {
		return path
	}
	return "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
}
