package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/pflag"
	"golang.org/x/term"

	"github.com/goposix/goposix/cmd/goposix/internal/results"
	"github.com/goposix/goposix/internal/check/explore"
	"github.com/goposix/goposix/internal/check/verdict"
	"github.com/goposix/goposix/internal/report/colour"
	"github.com/goposix/goposix/internal/report/symbols"
)

const usualWidth = 120

// presentation is how the user asked to see a verdict.
type presentation struct {
	asJSON      bool
	page, junit string
}

func (p *presentation) addFlags(flags *pflag.FlagSet) {
	flags.BoolVar(&p.asJSON, "json", false, "print the result as JSON")
	flags.StringVar(&p.page, "html", "", "also write the result as a web page, to `FILE`")
}

func (p *presentation) checkPagePath() error {
	return checkOutputPath("--html", p.page, ".htm", "<!DOCTYPE html>")
}

// checkOutputPath catches "--html a.c b.c", where the output's own name was forgotten, and a folder
// that is missing, before a long search is lost to it.
func checkOutputPath(flag, path, extension, start string) error {
	if folder, err := os.Stat(filepath.Dir(path)); err != nil || !folder.IsDir() {
		return fmt.Errorf("%s: there is no folder %s", flag, filepath.Dir(path))
	}
	info, err := os.Stat(path)
	if err == nil && info.IsDir() {
		return fmt.Errorf("%s needs the name of a file, and %s is a folder", flag, path)
	}
	if err != nil || !info.Mode().IsRegular() || info.Size() == 0 || strings.HasPrefix(strings.ToLower(filepath.Ext(path)), extension) {
		return nil
	}
	if content, _ := os.ReadFile(path); bytes.HasPrefix(content, []byte(start)) {
		return nil
	}
	return fmt.Errorf("%s would replace %s, which is another kind of file", flag, path)
}

// writeFile does nothing without a path.
func writeFile(path string, write func(io.Writer) error) error {
	if path == "" {
		return nil
	}
	var content bytes.Buffer
	if err := write(&content); err != nil {
		return err
	}
	return os.WriteFile(path, content.Bytes(), 0o666)
}

// presentCheck is present, with JUnit XML.
func (p *presentation) presentCheck(program string, v *verdict.Verdict, err error, elapsed time.Duration) error {
	status := p.present(program, v, err)
	if err != nil {
		v.Verdict, v.Message = verdict.Unchecked, err.Error()
	}
	row := results.NewRow(program, v)
	row.Report, row.Elapsed = v.CompilerOutput+v.Text(false, usualWidth), elapsed
	return cmp.Or(writeFile(p.junit, func(w io.Writer) error { return results.WriteJUnit(w, program, []results.Row{row}) }), status)
}

// present shows a verdict, or the error that prevented one, and returns the error that sets the exit
// status.
func (p *presentation) present(program string, v *verdict.Verdict, err error) error {
	if errors.As(err, new(explore.UncheckableError)) {
		v.Verdict, v.Message, err = verdict.Unchecked, symbols.Printable(err.Error()), nil
		v.Notes = append(v.Notes, verdict.RefusalAdvice)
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
		err = writeFile(p.page, v.Page(program).Write)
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

func writeText(v *verdict.Verdict, output *os.File) error {
	width, _, err := term.GetSize(int(output.Fd()))
	if err != nil || width <= 0 {
		width = usualWidth
	}
	_, err = io.WriteString(output, v.Text(colour.For(output), width))
	return err
}
