package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/spf13/cobra"

	"github.com/goposix/goposix/cmd/goposix/internal/instrument"
	"github.com/goposix/goposix/internal/check/explore"
	"github.com/goposix/goposix/internal/check/protocol"
	"github.com/goposix/goposix/internal/check/schedule"
	"github.com/goposix/goposix/internal/check/verdict"
)

type replayCommand struct {
	presentation
	inDebugger bool
}

func init() {
	c := &replayCommand{}
	cmd := &cobra.Command{
		Use:   "replay [OPTION...] SCHEDULE-FILE [-- GDB-OPTION...]",
		Short: "Repeat a failure that check found",
		Long: `Compile the program that a schedule file names, run it under that schedule, and
show the failure. It refuses if a source file or a built program has changed.

With --gdb, every "run" follows the schedule and stops at the failure.

The exit status is 1 if the failure came again, and otherwise 2.`,
		Example: `  goposix replay counter.schedule
  goposix replay --gdb counter.schedule -- -ex 'break deposit' -ex run`,
		DisableFlagsInUseLine: true,
		Args: func(cmd *cobra.Command, args []string) error {
			if dash := cmd.ArgsLenAtDash(); dash != 1 && len(args) != 1 || len(args) > 1 && !c.inDebugger {
				return errors.New("replay takes one schedule file")
			}
			return c.checkPagePath()
		},
		RunE: func(_ *cobra.Command, args []string) error {
			return withWorkspace(func(ctx context.Context, folder string) error {
				v := verdict.New(0)
				name, err := c.replay(ctx, folder, args[0], args[1:], v)
				return c.present(name, v, err)
			})
		},
	}
	cmd.Flags().BoolVar(&c.inDebugger, "gdb", false, "load the program into gdb")
	c.addFlags(cmd.Flags())
	root.AddCommand(cmd)
}

func (c *replayCommand) replay(ctx context.Context, folder, path string, debuggerOptions []string, v *verdict.Verdict) (name string, err error) {
	file, err := schedule.Read(path)
	if err == nil && c.page != "" {
		c.page, err = filepath.Abs(c.page)
	}
	if err != nil {
		return "", err
	}
	program, err := enterSubjectOf(path, file)
	if err != nil {
		return "", err
	}
	if file.IsFirstEdition() {
		program.Flags = append(program.Flags, instrument.FirstEdition)
	}
	if !file.HasGaps() {
		program.Flags = append(program.Flags, instrument.WithoutGaps)
	}
	built, err := program.build(folder, v)
	if err != nil {
		return program.name, err
	}
	const changed = "a header, a library or the compiler has changed since the schedule was saved"
	cause := "something else that the program depends on has changed, such as a file that it reads"
	switch {
	case built.Code == file.Code:
	case file.Program != "":
		return program.name, errChanged(file.Program)
	default:
		cause, v.Warnings = changed, append(v.Warnings, changed)
	}
	target, err := built.target(file.Arguments, file.Section)
	if err != nil {
		return program.name, err
	}
	target.Input = file.Input
	if file.Edition < firstWithoutStartUp {
		target.Tests = nil
	}
	if c.inDebugger || isTraced() {
		for _, warning := range v.Warnings {
			complain(errors.New(warning))
		}
		return program.name, c.debug(target, file, folder, debuggerOptions)
	}

	trace, err := explore.Replay(ctx, target, file.ReplayRules(), file.Decisions)
	if err != nil {
		return program.name, err
	}
	if !failsAsSaved(trace, file) {
		return program.name, fmt.Errorf("the failure did not come again: %s; run \"goposix check\" again", cause)
	}
	if err := v.TakeReplay(target.Executable, trace, file); err != nil {
		return program.name, err
	}
	return program.name, built.blameAssertion(ctx, target, trace, v)
}

func failsAsSaved(trace *explore.Trace, file *schedule.File) bool {
	if len(file.Accepted) > 0 {
		return trace.Disappoints(file.Wanted)
	}
	return trace.Ending.String() == file.Failure && trace.Status == file.Status && trace.Ending != protocol.CutOff
}

var tracer = regexp.MustCompile(`\nTracerPid:\s*([1-9]\d*)`)

// isTraced reports whether this is "gdb --args goposix replay FILE".
func isTraced() bool {
	status, _ := os.ReadFile("/proc/self/status")
	found := tracer.FindSubmatch(status)
	if found == nil {
		return false
	}
	name, _ := os.ReadFile(fmt.Sprintf("/proc/%s/comm", found[1]))
	return regexp.MustCompile(`gdb|lldb`).Match(name)
}

// debug becomes gdb, or the program itself if a debugger is already watching.
func (c *replayCommand) debug(target explore.Target, file *schedule.File, folder string, options []string) error {
	environment, err := explore.PrepareDebugging(target, file.ReplayRules(), file.Decisions, folder)
	if err != nil {
		return err
	}
	command := append([]string{target.Executable}, target.Arguments...)
	if c.inDebugger {
		gdb, err := exec.LookPath("gdb")
		if err != nil {
			return fmt.Errorf("install gdb first: %w", err)
		}
		command = slices.Concat([]string{gdb, "-quiet"}, options, []string{"--args"}, command)
	}
	return become(command[0], command, environment)
}
