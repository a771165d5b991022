package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/goposix/goposix/cmd/goposix/internal/unittest"
	"github.com/goposix/goposix/internal/check/explain"
	"github.com/goposix/goposix/internal/check/explore"
	"github.com/goposix/goposix/internal/check/protocol"
	"github.com/goposix/goposix/internal/check/schedule"
	"github.com/goposix/goposix/internal/check/verdict"
)

type checkCommand struct {
	presentation
	options      explore.Options
	rules        ruleFlags
	save, expect string
	section      schedule.Section
	eachTest     bool
	onlyTest     string
}

func init() {
	c := &checkCommand{}
	cmd := &cobra.Command{
		Use:   "check [OPTION...] FILE.c...|FOLDER|PROGRAM [-- ARG...]",
		Short: "Search for a schedule that breaks a program",
		Long: `Run a program under many schedules, looking for a failed assertion, a crash, a
deadlock, a livelock, a data race, misuse of a primitive, or a failing exit status.
A failing schedule is shrunk, shown, and saved for "goposix replay". If the program
is small enough, every schedule is covered.

With --entry and --exit, judge a critical section by mutual exclusion, progress and
bounded waiting.

With --each-test, check each test of a GoogleTest, Catch2 or doctest program alone.
The limits of the search are then for each test.

Give the sources, a folder of them, or a program built with "goposix cc --check".
Options such as -D, -I and -l go to the compiler. Time is virtual, standard input
is read once for all runs, and files that the program writes are thrown away.

The exit status is 0 if nothing was found, 1 for a bug, and 2 for a mistake in
usage, a compile error, or a program that was not checked. Ctrl-C gives the result
so far, with status 130.`,
		Example: `  goposix check philosophers.c
  goposix check --races=off --html counter.html counter.c -- 3
  goposix check --entry enter --exit leave peterson.c
  goposix check --each-test --time=ordered --junit results.xml ./suite
  make CC="goposix cc --check" && goposix check ./app -- 4`,
		DisableFlagParsing:    true,
		DisableFlagsInUseLine: true,
		RunE:                  c.run,
	}
	flags := cmd.Flags()
	c.addSearchFlags(flags)
	flags.BoolVar(&c.eachTest, "each-test", false, "check each unit test of the program alone")
	flags.StringVar(&c.onlyTest, "test", "", "check only the unit test called `NAME`")
	flags.StringVar(&c.junit, "junit", "", "also write the result as JUnit XML, to `FILE`")
	flags.StringVar(&c.save, "save", "", "save a failing schedule as `FILE` (default: NAME.schedule)")
	c.addFlags(flags)
	root.AddCommand(cmd)
}

func (c *checkCommand) addSearchFlags(flags *pflag.FlagSet) {
	flags.IntVar(&c.options.Schedules, "schedules", 0, "try `N` schedules (default: a few seconds' worth)")
	flags.DurationVar(&c.options.Timeout, "timeout", 0, "search for up to `DURATION`, such as 30s or 5m")
	flags.Uint64Var(&c.options.Seed, "seed", 1, "draw the schedules from seed `S`")
	c.rules.add(flags)
	flags.BoolVar(&c.options.SameOutput, "same-output", false, "count a difference between two runs' output as a bug")
	flags.StringVar(&c.expect, "expect", "", "count any output but that in `FILE` as a bug")
	flags.BoolVar(&c.options.Exhaustive, "exhaustive", false, "only try for a proof, until done or --timeout")
	flags.StringArrayVar(&c.section.Entries, "entry", nil, "a thread asks to enter the critical section by calling `FUNCTION`")
	flags.StringArrayVar(&c.section.Exits, "exit", nil, "and leaves it by calling `FUNCTION`")
	flags.Uint32Var(&c.options.MaxOvertakes, "max-overtakes", 0, "let others enter `N` times while a thread waits (default: twice the threads)")
}

func (c *checkCommand) checkFlags(flags *pflag.FlagSet) error {
	rulesErr := c.rules.apply(flags, &c.options)
	c.options.FixedLimit = flags.Changed("max-overtakes")
	c.eachTest = c.eachTest || flags.Changed("test")
	var expectErr error
	switch {
	case len(c.section.Entries) == 0 && (len(c.section.Exits) > 0 || c.options.FixedLimit):
		return errors.New("--exit and --max-overtakes need --entry")
	case c.eachTest && (len(c.section.Entries) > 0 || flags.Changed("expect")):
		return errors.New("--entry and --expect are for one program, and not for each test")
	case slices.ContainsFunc(c.section.Entries, func(name string) bool { return slices.Contains(c.section.Exits, name) }):
		return errors.New("--entry and --exit name the same function")
	case c.options.MaxOvertakes > protocol.MaxSteps:
		return fmt.Errorf("--max-overtakes must be at most %d", protocol.MaxSteps)
	case flags.Changed("schedules") && c.options.Schedules < 1:
		return errors.New("--schedules must be at least 1")
	case flags.Changed("timeout") && c.options.Timeout <= 0:
		return errors.New("--timeout must be more than 0")
	case c.save != "" && !schedule.Replaceable(c.save):
		return fmt.Errorf("--save would replace %s, which is not a schedule file", c.save)
	case flags.Changed("expect"):
		c.options.SameOutput = false // which it implies
		c.options.Wanted, expectErr = readExpected(c.expect)
	}
	return errors.Join(rulesErr, expectErr, c.checkPagePath(), checkOutputPath("--junit", c.junit, ".xml", "<?xml"))
}

func (c *checkCommand) run(cmd *cobra.Command, args []string) error {
	words, arguments, err := parseOwnFlags(cmd, args)
	if err != nil {
		return err
	}
	v := verdict.New(c.options.Seed)
	program, err := parseSubject(words)
	if err = cmp.Or(err, c.checkFlags(cmd.Flags())); err != nil {
		return c.presentError(v, usageError{err})
	}
	return withWorkspace(func(ctx context.Context, folder string) error {
		started := time.Now()
		job, err := c.prepare(ctx, folder, program, v)
		switch {
		case ctx.Err() != nil:
			v.Interrupt("interrupted while compiling")
			err = nil
		case err != nil:
		case c.eachTest:
			var tests []unittest.Test
			if tests, err = c.listTests(ctx, job, arguments); err == nil {
				return c.checkEachTest(ctx, job, tests, v)
			}
		default:
			err = c.check(ctx, job.with(arguments), v)
		}
		return c.presentCheck(program.name, v, err, time.Since(started))
	})
}

// checkJob is a program that is ready for a search.
type checkJob struct {
	builtSubject
	target explore.Target
	saver  scheduleSaver
}

func (j checkJob) with(arguments []string) checkJob {
	j.target.Arguments, j.saver.file.Arguments = arguments, arguments
	return j
}

func (j checkJob) subject(options explore.Options) verdict.Subject {
	return verdict.Subject{
		Options: options, Executable: j.path, Arguments: j.target.Arguments, StartsThreads: j.StartsThreads,
		Entries: j.saver.file.Entries, Save: j.saver.save,
	}
}

func (c *checkCommand) prepare(ctx context.Context, folder string, program subject, v *verdict.Verdict) (job checkJob, err error) {
	sources, err := digestSources(program.Sources)
	if err != nil {
		return job, err
	}
	if len(c.section.Entries) > 0 && program.executable == "" {
		program.Flags = append(program.Flags, "-O0") // or the functions may be inlined
	}
	job.builtSubject, err = program.build(folder, v)
	if err = cmp.Or(ctx.Err(), err); err == nil {
		err = program.requireHooks(job.builtSubject)
	}
	if err == nil {
		job.target, err = job.builtSubject.target(nil, c.section)
	}
	if err == nil {
		c.rules.resolve(job.builtSubject, &job.target)
	}
	job.saver = scheduleSaver{c.save, program, schedule.File{
		Sources: sources, Program: program.executable, Options: slices.Concat(program.Flags, program.Link), Code: job.Code,
		Section: c.section,
	}}
	return job, err
}

func (c *checkCommand) check(ctx context.Context, job checkJob, v *verdict.Verdict) error {
	searched := job.subject(c.options)
	stopProgress := c.showProgress()
	if len(c.section.Entries) > 0 {
		judgement, err := explore.Judge(ctx, job.target, c.options)
		if stopProgress(); err != nil {
			return err
		}
		return v.TakeJudgement(searched, judgement)
	}
	result, err := explore.Search(ctx, job.target, c.options)
	if stopProgress(); err != nil {
		return err
	}
	if err := v.TakeSearch(verdict.Search{Subject: searched, Result: result}); err != nil || v.Verdict != verdict.Bug {
		return err
	}
	job.target.Input = result.Input
	return job.blameAssertion(ctx, job.target, result.Failure, v)
}

func (c *checkCommand) showProgress() (stop func()) {
	var schedules atomic.Int64
	shown := &progress{describe: func() string {
		return "checking: " + explain.Count(int(schedules.Load()), "schedule", "schedules")
	}}
	shown.start()
	c.options.Progress = func(count int) { schedules.Store(int64(count)) }
	c.options.ReadInput = func(ctx context.Context) (string, error) {
		shown.stop()
		defer shown.start()
		return recordInput(ctx)
	}
	return func() { shown.stop() }
}
