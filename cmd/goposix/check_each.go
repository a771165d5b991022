package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/goposix/goposix/cmd/goposix/internal/results"
	"github.com/goposix/goposix/cmd/goposix/internal/unittest"
	"github.com/goposix/goposix/internal/check/explore"
	"github.com/goposix/goposix/internal/check/protocol"
	"github.com/goposix/goposix/internal/check/verdict"
	"github.com/goposix/goposix/internal/report/colour"
	"github.com/goposix/goposix/internal/report/symbols"
)

// In a schedule of an earlier edition, the steps of a framework's start-up count.
const firstWithoutStartUp = 3

var errNoSuite = errors.New("the program has no tests of GoogleTest, Catch2 or doctest")

func (c *checkCommand) listTests(ctx context.Context, job checkJob, arguments []string) ([]unittest.Test, error) {
	if job.Suite == nil {
		return nil, errNoSuite
	}
	tests, err := job.Suite.List(ctx, arguments)
	if err != nil || c.onlyTest == "" {
		return tests, err
	}
	if i := slices.IndexFunc(tests, func(test unittest.Test) bool { return test.Name == c.onlyTest }); i >= 0 {
		return tests[i : i+1], nil
	}
	return nil, fmt.Errorf("the program has no test called %q", c.onlyTest)
}

// testChecker has what the checks of one suite's tests have in common.
type testChecker struct {
	job     checkJob
	options explore.Options
	files   sync.RWMutex // a test that runs as an ordinary program changes the real ones
}

// checkEachTest takes the verdict on the build for its warnings and notes.
func (c *checkCommand) checkEachTest(ctx context.Context, job checkJob, tests []unittest.Test, built *verdict.Verdict) error {
	b := &batch{presentation: c.presentation, title: job.saver.program.name, one: "test", many: "tests"}
	for _, test := range tests {
		b.names = append(b.names, test.Name)
	}
	checker, input := &testChecker{job: job, options: c.options}, sharedInput(ctx)
	checker.job.target.Runners = runtime.GOMAXPROCS(0) / b.workers()
	checker.options.ReadInput = input
	fileNames := results.FileNames(b.names)
	rows := b.run(ctx, func(i int) results.Row {
		row := checker.check(ctx, tests[i], "-"+fileNames[i])
		row.Report = row.Verdict.Text(false, usualWidth)
		var page bytes.Buffer
		if c.page != "" && row.Verdict.Verdict == verdict.Bug && row.Verdict.Page(row.Name).Write(&page) == nil {
			row.Page = page.Bytes()
		}
		return row
	})

	for _, row := range rows {
		if v := row.Verdict; !c.asJSON && (v.Verdict == verdict.Bug || v.Failure != nil) {
			fmt.Printf("\n%s\n", colour.For(os.Stdout).Paint(colour.Bold, "== "+symbols.Printable(row.Name)))
			_ = writeText(v, os.Stdout) // as for the table, the files matter more
		}
		row.Verdict.Warnings, row.Verdict.Notes = slices.Concat(row.Verdict.Warnings, built.Warnings), slices.Concat(row.Verdict.Notes, built.Notes)
	}
	for _, warning := range built.Warnings {
		b.print("\nwarning: " + warning + "\n")
	}
	for _, note := range built.Notes {
		b.print("\n" + note + "\n")
	}
	return b.finish(ctx, rows)
}

// check takes a suffix for the name of the test's schedule.
func (t *testChecker) check(ctx context.Context, test unittest.Test, suffix string) results.Row {
	job, v := t.job.with(test.Arguments), verdict.New(t.options.Seed)
	searched := job.subject(t.options)
	searched.Save = func(v *verdict.Verdict, result explore.Result, _ string) { job.saver.save(v, result, suffix) }

	t.files.RLock()
	result, err := explore.Search(ctx, job.target, t.options)
	alone := cmp.Or(result.Threadless, result.Failure)
	skipped := !result.Concurrent && alone != nil && job.Suite.Skipped(alone.Opening)
	if err == nil && !skipped {
		err = v.TakeTest(verdict.Search{Subject: searched, Result: result})
	}
	if job.target.Input = result.Input; err == nil && v.Verdict == verdict.Bug {
		err = job.blameAssertion(ctx, job.target, cmp.Or(result.Failure, result.Threadless), v)
	}
	t.files.RUnlock()

	if err != nil {
		v.Verdict, v.Message = verdict.Unchecked, symbols.Printable(err.Error())
	}
	if skipped {
		t.skip(v)
	}
	threadless := !result.Concurrent
	if v.Verdict == verdict.Unchecked && ctx.Err() == nil && (threadless || result.Failure != nil && result.Failure.Threads == result.Failure.Processes) {
		threadless = true
		v = t.runAsItIs(ctx, test, v)
	}
	row := results.NewRow(test.Name, v)
	if v.Verdict == verdict.Clean && threadless {
		row.Search = results.NoThreads
	}
	return row
}

func (t *testChecker) skip(v *verdict.Verdict) {
	v.Verdict, v.Message = results.Skipped, t.job.Suite.Name+" skips it"
}

// runAsItIs gives a verdict on a test that the checker has refused before any thread, if it turns
// out to have none.
func (t *testChecker) runAsItIs(ctx context.Context, test unittest.Test, refusal *verdict.Verdict) *verdict.Verdict {
	t.files.Lock()
	defer t.files.Unlock()
	ctx, cancel := context.WithTimeout(ctx, cmp.Or(t.options.Timeout, time.Minute))
	defer cancel()
	output, passed, threadless := t.job.Suite.RunThreadless(ctx, test)
	if !threadless {
		return refusal
	}
	v := verdict.New(refusal.Seed)
	v.Schedules, v.Verdict, v.Message = 1, verdict.Clean, "passed as an ordinary program"
	if t.job.Suite.Skipped(output) {
		t.skip(v)
	} else if !passed {
		v.Verdict, v.Message = verdict.Bug, "failed as an ordinary program"
		if assertion, _, found := t.job.Suite.FirstFailure(output); found {
			v.Message = assertion.Headline()
		}
		v.Notes = append(v.Notes, "It ran as an ordinary program, so it has no schedule. The checker said: "+strings.TrimSuffix(refusal.Message, ".")+".")
	}
	return v
}

// blameAssertion heads a failure with the framework's message, if an assertion has failed on the way
// to it. A race or a misuse is a bug of its own.
func (b builtSubject) blameAssertion(ctx context.Context, target explore.Target, trace *explore.Trace, v *verdict.Verdict) error {
	if b.Suite == nil || v.Verdict != verdict.Bug || trace.Ending == protocol.Race || trace.Ending == protocol.Misuse {
		return nil
	}
	assertion, offset, found := b.Suite.FirstFailure(trace.Opening)
	if !found || trace.Ending == protocol.Exited && trace.Status == 0 {
		return nil
	}
	target.OutputLimit = uint64(offset) + 1
	stopped, err := explore.Replay(context.WithoutCancel(ctx), target, trace.Rules, trace.Decisions)
	if err != nil || stopped.Ending != protocol.Assertion || len(stopped.Opening) <= offset {
		return err
	}
	const mostShown = 16 << 10
	stopped.Output = stopped.Opening[max(offset-mostShown, 0):offset]
	return v.TakeAssertion(b.path, stopped, b.Suite.Refine(assertion, stopped.Opening))
}
