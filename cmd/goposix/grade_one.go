package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/gob"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/goposix/goposix/cmd/goposix/internal/compiler"
	"github.com/goposix/goposix/cmd/goposix/internal/limits"
	"github.com/goposix/goposix/cmd/goposix/internal/results"
	"github.com/goposix/goposix/cmd/goposix/internal/submission"
	"github.com/goposix/goposix/internal/check/verdict"
)

const (
	gradeOne    = "grade-one"
	gracePeriod = 5 * time.Second // for a check to give its result so far
)

var errInterrupted = errors.New("interrupted")

// gradeJob is what grade asks of the process for one submission.
type gradeJob struct {
	Copy, Scratch                string
	With                         []string
	Options, Compiler, Arguments []string
	Limits                       limits.Limits
	WantsPage, Keeps             bool
}

// write uses gob, since a path need not be UTF-8.
func (j gradeJob) write() error {
	return writeFile(filepath.Join(j.Scratch, "job"), func(w io.Writer) error { return gob.NewEncoder(w).Encode(j) })
}

func init() {
	root.AddCommand(&cobra.Command{
		Use:    gradeOne + " SCRATCH SUBMISSION",
		Hidden: true,
		Args:   cobra.ExactArgs(2),
		RunE: func(_ *cobra.Command, args []string) error {
			var g grader
			content, err := os.ReadFile(filepath.Join(args[0], "job"))
			if err == nil {
				err = gob.NewDecoder(bytes.NewReader(content)).Decode(&g.gradeJob)
			}
			if err != nil {
				return err
			}
			return json.NewEncoder(os.Stdout).Encode(g.gradeWithinLimits(args[1]))
		},
	})
}

type grader struct {
	gradeJob
	*submission.Submission
	command, absoluteCopy string
	input                 inputReader
}

func (g *grader) gradeWithinLimits(source string) results.Row {
	signalled, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM)
	defer stop()
	context.AfterFunc(signalled, limits.KillDescendants)
	ctx, cancel, err := g.Limits.Watch(signalled)
	if err != nil {
		return results.Unchecked("", err.Error())
	}
	defer cancel()
	defer limits.KillDescendants()

	row, err := g.grade(ctx, source)
	if err != nil {
		row = results.Unchecked("", err.Error())
	}
	v, limit := row.Verdict, context.Cause(ctx)
	switch {
	case limit == nil || v.Verdict == verdict.Bug || v.Verdict == verdict.Clean && !v.WasInterrupted():
	case signalled.Err() != nil:
		row = results.Unchecked("", errInterrupted.Error())
	case v.Verdict == verdict.Clean:
		v.StoppedBy, v.Message = "timeout", fmt.Sprintf("%v: %s", limit, strings.TrimPrefix(v.Message, "interrupted: "))
	default:
		v.StoppedBy, v.Message, v.Notes = "", limit.Error(), []string{}
	}
	row.Report = reportOf(row.Verdict)
	return row
}

func (g *grader) grade(ctx context.Context, source string) (row results.Row, err error) {
	g.input = sharedInput(ctx)
	if g.command, err = os.Executable(); err == nil {
		g.absoluteCopy, err = filepath.Abs(g.Copy)
	}
	if err == nil {
		g.Submission, err = submission.Copy(source, g.absoluteCopy)
	}
	if err == nil {
		err = g.Add(g.With)
	}
	if err != nil {
		return row, err
	}
	mains, err := g.RenameMains()
	if err != nil {
		return row, err
	}
	row, err = g.buildAndCheck(ctx)
	// The student's own driver may use the same names as the teacher's.
	if err == nil && len(mains) > 0 && strings.Contains(row.Verdict.CompilerOutput, "multiple definition") && submission.Empty(mains) == nil {
		if again, err := g.buildAndCheck(ctx); err == nil && !strings.HasPrefix(again.Verdict.Message, doesNotCompile) {
			return again, nil
		}
	}
	return row, err
}

func (g *grader) buildAndCheck(ctx context.Context) (results.Row, error) {
	sources := append([]string{"."}, g.Compiler...)
	if !g.HasMakefile() {
		return g.check(ctx, sources...)
	}
	var output limits.Buffer
	programs, err := g.Make(ctx, submission.Builder{Command: g.command, Options: g.Compiler, Folder: g.Scratch, Output: &output})
	limits.KillDescendants()
	failed := errors.Is(err, compiler.ErrRejected)
	switch {
	case ctx.Err() != nil || failed && len(programs) == 0:
		row := results.Unchecked("", "")
		g.blameCompiler(row.Verdict, output.String())
		return row, nil
	case len(programs) == 0 && err != nil && !errors.Is(err, exec.ErrWaitDelay):
		return results.Row{}, err
	case len(programs) == 0:
		row, err := g.check(ctx, sources...)
		if err == nil {
			row.Verdict.Notes = append(row.Verdict.Notes, "Its Makefile builds no program, so its sources were compiled together.")
		}
		return row, err
	}
	row, err := g.checkEach(ctx, programs, failed || len(programs) > 1)
	if err == nil && failed {
		row.Verdict.Message += " (but make failed: " + g.firstError(output.String()) + ")"
		row.Verdict.CompilerOutput = g.shorten(output.String())
	}
	return row, err
}

// checkEach returns the worst of the results, and may say whose it is.
func (g *grader) checkEach(ctx context.Context, programs []string, named bool) (worst results.Row, err error) {
	rank := func(row results.Row) int {
		return slices.Index([]string{results.Proved, results.Searched, results.Thin, verdict.Unchecked, verdict.Bug}, cmp.Or(row.Search, row.Verdict.Verdict))
	}
	for i, program := range programs {
		row, err := g.check(ctx, program)
		if err != nil {
			return row, err
		}
		if named {
			row.Verdict.Message = filepath.Clean(program) + ": " + row.Verdict.Message
		}
		if i == 0 || rank(row) > rank(worst) {
			worst = row
		}
		if row.Verdict.Verdict == verdict.Bug {
			break
		}
	}
	return worst, nil
}

func (g *grader) check(ctx context.Context, words ...string) (results.Row, error) {
	page, saved := filepath.Join(g.Scratch, "page.html"), filepath.Join(g.Scratch, "bug.schedule")
	if g.Keeps {
		saved = filepath.Join(g.absoluteCopy, "bug.schedule")
	}
	args := slices.Concat([]string{"check", "--json", "--html", page, "--save", saved}, g.Options, words, []string{"--"}, g.Arguments)
	var answer, complaints limits.Buffer
	cmd := exec.CommandContext(ctx, g.command, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = g.Root, &answer, &complaints, gracePeriod
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
	ended := runWithInput(ctx, cmd, g.input)
	v := verdict.New(0)
	if json.Unmarshal([]byte(answer.String()), v) != nil {
		return results.Row{}, fmt.Errorf("the check has ended without a result (%w) %s", ended, g.firstError(complaints.String()))
	}
	if v.Message == compiler.ErrRejected.Error() {
		g.blameCompiler(v, v.CompilerOutput)
	}
	v.CompilerOutput, v.ScheduleFile = g.shorten(v.CompilerOutput), g.keptAs(v.ScheduleFile)
	for _, requirement := range v.Requirements {
		requirement.ScheduleFile = g.keptAs(requirement.ScheduleFile)
	}
	row := results.NewRow("", v)
	if g.WantsPage && v.Verdict == verdict.Bug {
		row.Page, _ = os.ReadFile(page) // without it, the index shows the report
	}
	return row, nil
}

// keptAs returns a schedule's path as the user would write it, if the file outlasts the command.
func (g *grader) keptAs(schedule string) string {
	if !g.Keeps || schedule == "" {
		return ""
	}
	return filepath.Join(g.Copy, filepath.Base(schedule))
}

const doesNotCompile = "does not compile: "

var errorLine = regexp.MustCompile(`(?m)^.*(error:|\*\*\*|goposix: cannot).*|(undefined reference|multiple definition)[^;\n]*`)

func (g *grader) blameCompiler(v *verdict.Verdict, output string) {
	v.Message, v.CompilerOutput = doesNotCompile+g.firstError(output), g.shorten(output)
}

func (g *grader) firstError(output string) string {
	const longest = 300
	line := strings.ReplaceAll(errorLine.FindString(output), g.Root+"/", "")
	return strings.ToValidUTF8(line[:min(len(line), longest)], "")
}

func (g *grader) shorten(output string) string {
	const mostKept = 32 << 10
	if output = strings.ReplaceAll(output, g.Root+"/", ""); len(output) > mostKept {
		return output[:mostKept] + "\n...\n"
	}
	return output
}

// reportOf words a verdict that has come as JSON, which is too little to draw its steps.
func reportOf(v *verdict.Verdict) string {
	lines := []string{v.Message}
	if v.Failure != nil {
		lines = append(lines, v.Failure.Details)
	}
	if v.ScheduleFile != "" {
		lines = append(lines, "Its schedule is "+v.ScheduleFile)
	}
	return strings.TrimSpace(strings.Join(slices.Concat(lines, v.Warnings, v.Notes, []string{v.CompilerOutput}), "\n"))
}
