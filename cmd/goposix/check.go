package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/goposix/goposix/cmd/goposix/internal/compiler"
	"github.com/goposix/goposix/cmd/goposix/internal/instrument"
	"github.com/goposix/goposix/cmd/goposix/internal/layout"
	"github.com/goposix/goposix/cmd/goposix/internal/scratch"
	"github.com/goposix/goposix/internal/check/explain"
	"github.com/goposix/goposix/internal/check/explore"
	"github.com/goposix/goposix/internal/check/schedule"
)

const (
	statusNoVerdict   = 2
	statusInterrupted = 130
)

type checkCommand struct {
	presentation
	options       explore.Options
	races, memory string
	save          string
}

func init() {
	c := &checkCommand{}
	cmd := &cobra.Command{
		Use:   "check [OPTION...] FILE.c... [-- ARG...]",
		Short: "Search for a schedule that breaks a program",
		Long: `Compile the files and run the program under many schedules, looking for a failed
assertion, a crash, a deadlock, a data race, misuse of a primitive, or an exit
status that depends on the schedule. A failing schedule is shrunk, shown, and
saved for "goposix replay".

Options such as -D, -I and -l go to the compiler. Time is virtual, standard input
is read once for all runs, and files that the program writes are thrown away.

The exit status is 0 if nothing was found, 1 for a bug, and 2 for a mistake in
usage, a compile error, or a program that cannot be checked.`,
		Example: `  goposix check philosophers.c
  goposix check --races=off --html counter.html counter.c -- 3`,
		DisableFlagParsing:    true,
		DisableFlagsInUseLine: true,
		RunE:                  c.run,
	}
	flags := cmd.Flags()
	flags.IntVar(&c.options.Schedules, "schedules", 0, "try `N` schedules (default: a few seconds' worth)")
	flags.Uint64Var(&c.options.Seed, "seed", 1, "draw the schedules from seed `S`")
	flags.StringVar(&c.races, "races", "on", "report data races: `on|off`")
	flags.StringVar(&c.memory, "memory", "pso", "store buffers: `pso|tso|sc`, the weakest first")
	flags.StringVar(&c.save, "save", "", "save a failing schedule as `FILE` (default: NAME.schedule)")
	c.addFlags(flags)
	root.AddCommand(cmd)
}

func choice(flag, value string, names []string) (int, error) {
	if i := slices.Index(names, value); i >= 0 {
		return i, nil
	}
	return 0, fmt.Errorf("--%s is one of %s, not %q", flag, strings.Join(names, ", "), value)
}

func (c *checkCommand) checkFlags(cmd *cobra.Command) error {
	races, racesErr := choice("races", c.races, schedule.SwitchNames)
	memory, memoryErr := choice("memory", c.memory, schedule.MemoryNames)
	c.options.Races, c.options.Memory = races == 1, schedule.Memory(memory)
	switch {
	case cmd.Flags().Changed("schedules") && c.options.Schedules < 1:
		return errors.New("--schedules must be at least 1")
	case c.save != "" && !schedule.Replaceable(c.save):
		return fmt.Errorf("--save would replace %s, which is not a schedule file", c.save)
	}
	return errors.Join(racesErr, memoryErr, c.checkPagePath())
}

func (c *checkCommand) run(cmd *cobra.Command, args []string) error {
	program, arguments, err := parseSourceArguments(cmd, args)
	if err != nil {
		return err
	}
	if err := c.checkFlags(cmd); err != nil {
		return usageError{err}
	}
	return withWorkspace(func(ctx context.Context, folder string) error {
		v, err := c.check(ctx, folder, program, arguments)
		return c.present(program.Name(), v, err)
	})
}

func (c *checkCommand) check(ctx context.Context, folder string, program compiler.Program, arguments []string) (*verdict, error) {
	v := newVerdict(c.options.Seed)
	sources, err := digestSources(program.Sources)
	if err != nil {
		return v, err
	}
	target, err := buildForCheck(program, folder)
	if err != nil {
		return v, err
	}
	target.Arguments = arguments
	c.options.ReadInput = func() (string, error) { return recordInput(ctx) }
	var clearProgress func()
	c.options.Progress, clearProgress = showProgress()
	result, err := explore.Search(ctx, target, c.options)
	clearProgress()
	if ctx.Err() != nil {
		return v, fmt.Errorf("interrupted after %s", explain.Count(result.Schedules, "schedule", "schedules"))
	}
	if err == nil {
		err = v.takeSearch(target.Executable, result)
	}
	if err != nil || v.Verdict != bugFound {
		return v, err
	}
	v.ScheduleFile, err = saveSchedule(c.save, program.Name(), &schedule.File{
		Sources: sources, Options: slices.Concat(program.Flags, program.Link), Code: target.Code,
		Arguments: arguments, Input: result.Input, Rules: result.Failure.Rules, Failure: result.Failure.Ending.String(),
		Status: result.Failure.Status, OtherStatus: result.Status, Decisions: result.Failure.Decisions,
	})
	if err != nil {
		v.Warnings = append(v.Warnings, "the schedule was not saved: "+err.Error())
	}
	return v, nil
}

// withWorkspace gives work a folder that lasts until it returns, even after Ctrl-C. Any error but
// a bug in the program becomes "no verdict".
func withWorkspace(work func(ctx context.Context, folder string) error) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	folder, err := scratch.Dir()
	if err == nil {
		defer os.RemoveAll(folder) //nolint:errcheck // a later run would remove it
		err = work(ctx, folder)
	}
	switch {
	case err == nil || errors.As(err, new(exitError)):
		return err
	case ctx.Err() != nil:
		return exitError{statusInterrupted, err}
	case errors.Is(err, compiler.ErrRejected):
		return exitError{status: statusNoVerdict}
	}
	return exitError{statusNoVerdict, err}
}

func buildForCheck(program compiler.Program, folder string) (explore.Target, error) {
	files, err := layout.Find()
	if err != nil {
		return explore.Target{}, err
	}
	return instrument.Build(program, files, folder, os.Stderr)
}

func recordInput(ctx context.Context) (string, error) {
	if term.IsTerminal(int(os.Stdin.Fd())) {
		fmt.Fprintln(os.Stderr, "\rThe program reads its standard input. Type all of it, then press Ctrl-D.")
	}
	var input []byte
	done := make(chan error, 1)
	go func() {
		var err error
		input, err = io.ReadAll(io.LimitReader(os.Stdin, schedule.MaxInput+1))
		done <- err
	}()
	select {
	case <-ctx.Done():
		return "", ctx.Err()
	case err := <-done:
		if len(input) > schedule.MaxInput {
			err = fmt.Errorf("standard input is over %d MiB, too much to record", schedule.MaxInput>>20)
		}
		return string(input), err
	}
}

// showProgress keeps a count on the last line of a terminal.
func showProgress() (update func(schedules int), remove func()) {
	if !term.IsTerminal(int(os.Stderr.Fd())) {
		return nil, func() {}
	}
	const interval = 100 * time.Millisecond
	var shown time.Time
	var line string
	update = func(schedules int) {
		if time.Since(shown) >= interval {
			shown, line = time.Now(), "checking: "+explain.Count(schedules, "schedule", "schedules")
			fmt.Fprint(os.Stderr, "\r"+line)
		}
	}
	return update, func() { fmt.Fprintf(os.Stderr, "\r%*s\r", len(line), "") }
}
