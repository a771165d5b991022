package verdict

import (
	"io"
	"slices"
	"strings"

	"github.com/goposix/goposix/internal/check/explain"
	"github.com/goposix/goposix/internal/report"
	"github.com/goposix/goposix/internal/report/colour"
	"github.com/goposix/goposix/internal/report/source"
	"github.com/goposix/goposix/internal/report/symbols"
)

// WriteJSON writes the verdict as docs/formats.md describes it.
func (v *Verdict) WriteJSON(w io.Writer) error {
	return source.WriteJSON(w, v)
}

// Page returns the verdict on a program as a web page.
func (v *Verdict) Page(program string) explain.Page {
	summary := slices.Concat(v.outputLines, v.Notes)
	for _, warning := range v.Warnings {
		summary = append(summary, "Warning: "+warning+".")
	}
	return explain.Page{Program: program, Headline: v.Message, Summary: summary, Requirements: v.requirementRows(), Explanation: v.Failure}
}

// Text returns the verdict for a terminal.
func (v *Verdict) Text(paint colour.Painter, width int) string {
	style := colour.Alarm
	if v.Verdict == Clean {
		style = colour.Bold
	}
	text := paint.Paint(style, "goposix: "+v.Message) + "\n"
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
	return text
}

func replayAdvice(scheduleFile string) string {
	if scheduleFile == "" {
		return ""
	}
	return "To see it again: goposix replay " + symbols.Printable(report.QuoteForShell(scheduleFile)) + "\n"
}
