package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"

	"github.com/spf13/pflag"
	"golang.org/x/term"

	"github.com/goposix/goposix/internal/check/explore"
	"github.com/goposix/goposix/internal/check/verdict"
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
func (p *presentation) present(program string, v *verdict.Verdict, err error) error {
	if errors.As(err, new(explore.UncheckableError)) {
		v.Verdict, v.Message, err = verdict.Unchecked, symbols.Printable(err.Error()), nil
	}
	if err != nil {
		return p.presentError(v, err)
	}
	switch {
	case p.asJSON:
		err = v.WriteJSON(os.Stdout)
	case v.Verdict == verdict.Unchecked:
		err = writeText(v, os.Stderr)
	default:
		err = writeText(v, os.Stdout)
	}
	if err == nil && p.page != "" {
		err = p.writePage(program, v)
	}
	switch {
	case err != nil:
		return err
	case v.Verdict == verdict.Bug:
		return exitError{status: statusFailure}
	case v.WasInterrupted():
		return exitError{status: statusInterrupted}
	case v.Verdict == verdict.Unchecked:
		return exitError{status: statusNoVerdict}
	}
	return nil
}

// presentError gives a script that asked for JSON an answer, whatever went wrong. It returns the error.
func (p *presentation) presentError(v *verdict.Verdict, err error) error {
	if p.asJSON {
		v.Verdict, v.Message = verdict.Unchecked, err.Error()
		_ = v.WriteJSON(os.Stdout) // the error in hand matters more
	}
	return err
}

func (p *presentation) writePage(program string, v *verdict.Verdict) error {
	var page bytes.Buffer
	if err := v.Page(program).Write(&page); err != nil {
		return err
	}
	return os.WriteFile(p.page, page.Bytes(), 0o666)
}

func writeText(v *verdict.Verdict, output *os.File) error {
	const usualWidth = 120
	width, _, err := term.GetSize(int(output.Fd()))
	if err != nil || width <= 0 {
		width = usualWidth
	}
	_, err = io.WriteString(output, v.Text(colour.For(output), width))
	return err
}
