package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/goposix/goposix/cmd/goposix/internal/compiler"
	"github.com/goposix/goposix/cmd/goposix/internal/instrument"
	"github.com/goposix/goposix/cmd/goposix/internal/layout"
	"github.com/goposix/goposix/cmd/goposix/internal/limits"
	"github.com/goposix/goposix/cmd/goposix/internal/results"
	"github.com/goposix/goposix/cmd/goposix/internal/submission"
	"github.com/goposix/goposix/internal/check/verdict"
	"github.com/goposix/goposix/internal/report/symbols"
)

type gradeCommand struct {
	batch
	check       checkCommand
	searchFlags *pflag.FlagSet // those that go to each check
	class, save string
	job         gradeJob // what all submissions have in common
}

func init() {
	g := &gradeCommand{searchFlags: pflag.NewFlagSet("", pflag.ContinueOnError)}
	cmd := &cobra.Command{
		Use:   "grade [OPTION...] FOLDER [--with FILE...] [-- ARG...]",
		Short: "Check each subfolder as one student's submission",
		Long: `Build and check a copy of each subfolder, on all cores, and print one table. A
submission with a Makefile is built by it. The options of "goposix check", the
arguments and standard input are the same for all.

Submissions and their Makefiles run with your rights, so use an account or a
container with nothing to lose.

The exit status is 1 if any has a bug, else 2 if any was not checked, else 0.
Ctrl-C keeps the results so far, with status 130.`,
		Example: `  goposix grade --csv marks.csv --html index.html submissions
  goposix grade submissions --with driver.c queue.h -- 4 <input.txt`,
		DisableFlagParsing:    true,
		DisableFlagsInUseLine: true,
		RunE:                  g.run,
	}
	g.check.addSearchFlags(g.searchFlags)
	flags := cmd.Flags()
	flags.AddFlagSet(g.searchFlags)
	flags.StringArrayVar(&g.job.With, "with", nil, "add each `FILE` to every submission; a main among them replaces the student's")
	flags.DurationVar(&g.job.Limits.Time, "max-time", 0, "give each submission `DURATION` in all (default: a minute more than --timeout)")
	flags.Int64Var(&g.job.Limits.Memory, "max-memory", 1024, "give each submission `N` MiB of memory")
	flags.StringVar(&g.csv, "csv", "", "also write the table as CSV, to `FILE`")
	flags.StringVar(&g.junit, "junit", "", "also write it as JUnit XML, to `FILE`")
	flags.StringVar(&g.page, "html", "", "also write it as a web page that links to each failure, to `FILE`")
	flags.BoolVar(&g.asJSON, "json", false, "print the results as JSON")
	flags.StringVar(&g.save, "save", "", "keep each failing program and its schedule in the new `FOLDER`")
	root.AddCommand(cmd)
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// parseFiles takes the one folder as the class, and any other file as the teacher's.
func (g *gradeCommand) parseFiles(here string, files []string) error {
	hasWith := len(g.job.With) > 0
	for _, file := range files {
		switch {
		case isFolder(file) && g.class == "":
			g.class = file
		case isFolder(file):
			return fmt.Errorf("%s is a second folder; give the one that holds all the submissions", file)
		case hasWith:
			g.job.With = append(g.job.With, file)
		default:
			return fmt.Errorf(`%s is not a folder; your own files go after --with, and arguments after "--"`, file)
		}
	}
	for i, file := range g.job.With {
		if _, err := readRegularFile(file); err != nil {
			return fmt.Errorf("--with: %w", err)
		}
		g.job.With[i] = absoluteFrom(here, file)
	}
	if g.class == "" {
		return errors.New("no folder of submissions given")
	}
	return nil
}

func absoluteFrom(folder, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(folder, path)
}

func (g *gradeCommand) parse(flags *pflag.FlagSet, words []string) error {
	here, err := realFolder("")
	if err != nil {
		return err
	}
	g.job.Compiler = compiler.OptionsFrom(here, words)
	if len(g.check.section.Entries) > 0 {
		g.job.Compiler = append(g.job.Compiler, "-O0") // or a Makefile may have the functions inlined
	}
	g.searchFlags.VisitAll(func(flag *pflag.Flag) {
		values := []string{flag.Value.String()}
		if list, isList := flag.Value.(pflag.SliceValue); isList {
			values = list.GetSlice()
		} else if flag.Name == "expect" {
			values[0] = absoluteFrom(here, values[0])
		}
		for i := 0; flag.Changed && i < len(values); i++ {
			g.job.Options = append(g.job.Options, "--"+flag.Name+"="+values[i])
		}
	})
	if !flags.Changed("max-time") {
		g.job.Limits.Time = time.Minute + g.check.options.Timeout
	}
	if g.job.Limits.Time <= 0 || g.job.Limits.Memory <= 0 {
		return errors.New("--max-time and --max-memory must be more than 0")
	}
	return cmp.Or(instrument.CheckOptions(g.job.Compiler), g.parseFiles(here, compiler.Files(words)), g.check.checkFlags(flags), g.checkPagePath(),
		checkOutputPath("--junit", g.junit, ".xml", "<?xml"), checkOutputPath("--csv", g.csv, ".csv", "name,verdict,"), g.checkSaveFolder())
}

// checkSaveFolder makes sure that nothing of the user's is replaced, and that no submission is written to.
func (g *gradeCommand) checkSaveFolder() error {
	if g.save == "" {
		return nil
	}
	g.save = filepath.Clean(g.save)
	if entries, err := os.ReadDir(g.save); len(entries) > 0 || err != nil && !errors.Is(err, os.ErrNotExist) {
		return fmt.Errorf("--save needs a new or empty folder, and %s is not one", g.save)
	}
	above, err := realFolder(g.save)
	if class, _ := realFolder(g.class + "/"); err == nil && strings.HasPrefix(above+"/", class+"/") {
		return fmt.Errorf("--save needs a folder outside %s", g.class)
	}
	return err
}

func (g *gradeCommand) listSubmissions() error {
	entries, err := os.ReadDir(g.class)
	var loose []string
	for _, entry := range entries {
		switch path := filepath.Join(g.class, entry.Name()); {
		case submission.IsLitter(entry.Name()), g.page != "" && isSameFile(path, results.PagesOf(g.page)):
		case isFolder(path):
			g.names = append(g.names, entry.Name())
		case !slices.ContainsFunc(append([]string{g.csv, g.junit, g.page, g.check.expect}, g.job.With...), func(own string) bool { return isSameFile(path, own) }):
			loose = append(loose, entry.Name())
		}
	}
	if err == nil && len(g.names) == 0 {
		return fmt.Errorf("%s has no subfolders; put each submission in one of its own", g.class)
	}
	if len(loose) > 0 {
		complain(fmt.Errorf("these are not folders, and are not graded: %s", symbols.Printable(strings.Join(loose, ", "))))
	}
	return err
}

func (g *gradeCommand) run(cmd *cobra.Command, args []string) error {
	words, arguments, err := parseOwnFlags(cmd, args)
	if err != nil {
		return err
	}
	g.job.Arguments, g.job.WantsPage = arguments, g.page != ""
	if err = g.parse(cmd.Flags(), words); err == nil {
		err = g.listSubmissions()
	}
	if err != nil {
		return g.presentError(verdict.New(g.check.options.Seed), usageError{err})
	}
	return withWorkspace(func(ctx context.Context, folder string) error {
		class, err := realFolder(g.class + "/")
		if err == nil {
			_, err = layout.Find() // which may build the library, and should do so once
		}
		if err != nil {
			return err
		}
		g.title, g.one, g.many = filepath.Base(class), "submission", "submissions"
		files, input := results.FileNames(g.names), sharedInput(ctx)
		return g.finish(ctx, g.batch.run(ctx, func(i int) results.Row {
			job := g.job
			job.Scratch = filepath.Join(folder, fmt.Sprint(i))
			job.Copy = filepath.Join(cmp.Or(g.save, filepath.Join(job.Scratch, "copy")), files[i])
			job.Keeps = g.save != ""
			row, err := g.grade(ctx, filepath.Join(class, g.names[i]), job, input)
			if row.Name = g.names[i]; err != nil {
				row = results.Unchecked(row.Name, err.Error())
			}
			if !job.Keeps || row.Verdict.Verdict != verdict.Bug {
				_ = os.RemoveAll(job.Copy) // it is only litter
			}
			_ = os.RemoveAll(job.Scratch)
			return row
		}))
	})
}

// grade has a process of its own do the work, so that all that it starts can be counted and ended.
func (g *gradeCommand) grade(ctx context.Context, source string, job gradeJob, input inputReader) (row results.Row, err error) {
	self, err := os.Executable()
	if err == nil {
		err = os.MkdirAll(job.Scratch, 0o700)
	}
	if err == nil {
		err = job.write()
	}
	if err != nil {
		return row, err
	}
	var answer, complaints limits.Buffer
	worker := exec.CommandContext(ctx, self, gradeOne, job.Scratch, source)
	worker.Env = append(os.Environ(), fmt.Sprint("GOMAXPROCS=", runtime.GOMAXPROCS(0)/g.workers()), "TMPDIR="+job.Scratch, "LANGUAGE=C")
	worker.Stdout, worker.Stderr = &answer, &complaints
	worker.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Pdeathsig: syscall.SIGTERM}
	worker.Cancel = func() error { return worker.Process.Signal(syscall.SIGTERM) }
	worker.WaitDelay = 2 * gracePeriod
	err = runWithInput(ctx, worker, input)
	switch {
	case json.Unmarshal([]byte(answer.String()), &row) == nil && row.Verdict != nil:
		return row, nil
	case ctx.Err() != nil:
		return row, errInterrupted
	}
	return row, fmt.Errorf("the process that grades it has ended (%w) %s", err, strings.TrimSpace(complaints.String()))
}

// runWithInput does not wait for the input, which may never end if nobody reads it.
func runWithInput(ctx context.Context, cmd *exec.Cmd, input inputReader) error {
	pipe, err := cmd.StdinPipe()
	if err != nil {
		return err
	}
	go func() {
		text, _ := input(ctx) // if there is too much, the check says so
		_, _ = pipe.Write([]byte(text))
		_ = pipe.Close()
	}()
	return cmd.Run()
}
