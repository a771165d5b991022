package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/pflag"
	"golang.org/x/term"

	"github.com/goposix/goposix/internal/check/explain"
	"github.com/goposix/goposix/internal/check/explore"
	"github.com/goposix/goposix/internal/report"
	"github.com/goposix/goposix/internal/report/colour"
	"github.com/goposix/goposix/internal/report/symbols"
)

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

var pageName = regexp.MustCompile(`(?i)\.html?$`)

// present shows a verdict, or the error that prevented one, and returns the error that sets the exit
// status.
func (p *presentation) present(program string, v *verdict, err error) error {
	if errors.As(err, new(explore.UncheckableError)) {
		v.Verdict, v.Message, err = notChecked, symbols.Printable(err.Error()), nil
	}
	if err != nil {
		return p.presentError(v, err)
	}
	switch {
	case p.asJSON:
		err = v.writeJSON()
	case v.Verdict == notChecked:
		err = v.write(os.Stderr)
	default:
		err = v.write(os.Stdout)
	}
	if err == nil && p.page != "" {
		err = p.writePage(program, v)
	}
	switch {
	case err != nil:
		return err
	case v.Verdict == bugFound:
		return exitError{status: statusFailure}
	case v.StoppedBy == stopNames[explore.Interrupted]:
		return exitError{status: statusInterrupted}
	case v.Verdict == notChecked:
		return exitError{status: statusNoVerdict}
	}
	return nil
}

// presentError gives a script that asked for JSON an answer, whatever went wrong. It returns the error.
func (p *presentation) presentError(v *verdict, err error) error {
	if p.asJSON {
		v.Verdict, v.Message = notChecked, err.Error()
		_ = v.writeJSON() // the error in hand matters more
	}
	return err
}

func (v *verdict) writeJSON() error {
	encoder := json.NewEncoder(os.Stdout)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(v)
}

func (p *presentation) writePage(program string, v *verdict) error {
	var page bytes.Buffer
	summary := slices.Concat(v.outputLines, v.Notes)
	for _, warning := range v.Warnings {
		summary = append(summary, "Warning: "+warning+".")
	}
	if err := (explain.Page{Program: program, Headline: v.Message, Summary: summary, Requirements: v.requirementRows(), Explanation: v.Failure}).Write(&page); err != nil {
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
	const usualWidth = 120
	width, _, err := term.GetSize(int(output.Fd()))
	if err != nil || width <= 0 {
		width = usualWidth
	}
	if rows := v.requirementRows(); len(rows) > 0 {
		text += "\n  " + strings.Join(rows, "\n  ") + "\n"
	}
	shown := false
	for _, r := range v.Requirements {
		if r.Failure != nil {
			text += "\n" + paint.Paint(colour.Alarm, r.Name+": "+r.Failure.Headline) + "\n" + r.Failure.Text(paint, width) + "\n" + replayAdvice(r.ScheduleFile)
			shown = shown || r.Failure == v.Failure
		}
	}
	if len(v.Requirements) > 0 && !shown && v.Failure != nil && v.Failure.Headline != v.Message {
		text += "\n" + paint.Paint(colour.Alarm, "There is also this bug: "+v.Failure.Headline) + "\n"
	} else if len(v.Requirements) > 0 && v.Failure == nil && len(v.Notes) > 0 {
		text += "\n"
	}
	if v.Failure != nil && !shown {
		text += v.Failure.Text(paint, width)
		if len(v.Notes)+len(v.Warnings) > 0 {
			text += "\n"
		}
	}
	for _, warning := range v.Warnings {
		text += paint.Paint(colour.Bold, "warning:") + " " + warning + "\n"
	}
	for _, note := range slices.Concat(v.outputLines, v.Notes) {
		text += note + "\n"
	}
	if !shown {
		text += replayAdvice(v.ScheduleFile)
	}
	_, err = io.WriteString(output, text)
	return err
}

func replayAdvice(scheduleFile string) string {
	if scheduleFile == "" {
		return ""
	}
	return "To see it again: goposix replay " + symbols.Printable(report.QuoteForShell(scheduleFile)) + "\n"
}
