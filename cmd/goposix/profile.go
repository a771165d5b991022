package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/goposix/goposix/cmd/goposix/internal/scratch"
	"github.com/goposix/goposix/internal/report/colour"
	"github.com/goposix/goposix/internal/report/profile"
)

// profileFormats are the files that a profile can be written to, each under its flag.
var profileFormats = []struct {
	flag, usage string
	isTimeline  bool
	write       func(*profile.Profile, io.Writer) error
}{
	{"json", "write all the figures to `FILE`", false, (*profile.Profile).WriteJSON},
	{"html", "write a timeline of the threads to `FILE`, as one web page", true, (*profile.Profile).WritePage},
	{"trace", "write the timeline to `FILE` in the Trace Event format, for Perfetto", true, (*profile.Profile).WriteTrace},
}

func init() {
	cmd := &cobra.Command{
		Use:   "profile [OPTION...] FILE.c... [-- ARG...] | PROGRAM [ARG...]",
		Short: "Run a program, and show where its threads waited",
		Long: `Run C or C++ files as "goposix run" does, or a built program as "goposix exec" does.
When it ends, however it ends, print on standard error how long threads waited for
each lock, at which lines, and which lines held it meanwhile.

Input, output, signals and the exit status are the program's own.`,
		Example: `  goposix profile -O2 bank.c -- 1000
  goposix profile --html timeline.html buffer.c
  goposix profile --json server.json ./server 8080`,
		DisableFlagParsing:    true,
		DisableFlagsInUseLine: true,
		RunE:                  profileProgram,
	}
	for _, format := range profileFormats {
		cmd.Flags().String(format.flag, "", format.usage)
	}
	root.AddCommand(cmd, &cobra.Command{
		Use:                "become-profiled RECORDING PRELOADS PROGRAM [ARG...]",
		Short:              "Become the program, which must be told its own process id",
		Hidden:             true,
		Args:               cobra.MinimumNArgs(3),
		DisableFlagParsing: true,
		RunE:               becomeProfiled,
	})
}

func becomeProfiled(_ *cobra.Command, args []string) (err error) {
	recording, preloads, command := args[0], args[1] == "true", args[2:]
	path, environment := command[0], os.Environ()
	if preloads {
		if path, environment, err = preload(path); err != nil {
			return err
		}
	}
	return become(path, command, asFamily(withVariable(environment, profile.Variable, recording), recording))
}

var compilerInput = regexp.MustCompile(`\.(c|cc|cpp|cxx|c\+\+|C|s|S|h|hh|hpp|o|a)$`)

// splitAtProgram returns our options and a built program's command line, which is nil for sources.
func splitAtProgram(cmd *cobra.Command, args []string) (own, command []string) {
	for i := 0; i < len(args); i++ {
		name, _, hasValue := strings.Cut(strings.TrimPrefix(args[i], "--"), "=")
		switch {
		case args[i] == "--" && i+1 < len(args):
			return args[:i], args[i+1:]
		case strings.HasPrefix(args[i], "--") && name != "help" && cmd.Flags().Lookup(name) != nil:
			if !hasValue {
				i++
			}
		case strings.HasPrefix(args[i], "-") || compilerInput.MatchString(args[i]) || isSourceFile(args[i]):
			return args, nil
		case i+1 < len(args) && args[i+1] == "--": // as after sources
			return args[:i], slices.Concat(args[i:i+1], args[i+2:])
		default:
			return args[:i], args[i:]
		}
	}
	return args, nil
}

func profileProgram(cmd *cobra.Command, args []string) error {
	own, command := splitAtProgram(cmd, args)
	if command != nil {
		if _, _, err := parseOwnFlags(cmd, own); err != nil {
			return err
		}
		if _, _, err := preload(command[0]); err != nil {
			return err
		}
		return runProfiled(cmd.Flags(), command, true)
	}

	program, programArgs, err := parseSourceArguments(cmd, args)
	if err != nil {
		return cmp.Or(refuseGo(args), err)
	}
	dir, err := scratch.Dir()
	if err != nil {
		return err
	}
	executable, err := buildToRun(program, dir)
	if err != nil {
		return errors.Join(err, os.RemoveAll(dir))
	}
	return runProfiled(cmd.Flags(), append([]string{executable}, programArgs...), false)
}

// createOutputs comes before the run, so that a bad path does not waste one. The result is by format.
func createOutputs(flags *pflag.FlagSet, program string) (files []*os.File, timeline bool, err error) {
	taken := []string{program}
	for _, format := range profileFormats {
		path, _ := flags.GetString(format.flag)
		if flags.Changed(format.flag) && (path == "" || compilerInput.MatchString(path) || slices.ContainsFunc(taken, func(other string) bool { return isOneFile(path, other) })) {
			return nil, false, usageError{fmt.Errorf("--%s needs a file of its own to write, and not %q", format.flag, path)}
		}
		taken = append(taken, path)
	}
	files = make([]*os.File, len(profileFormats))
	for i, format := range profileFormats {
		if path := taken[1+i]; path != "" {
			if files[i], err = os.Create(path); err != nil {
				return nil, false, err
			}
			timeline = timeline || format.isTimeline
		}
	}
	return files, timeline, nil
}

func isOneFile(a, b string) bool {
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	if firstErr != nil || secondErr != nil {
		return filepath.Clean(a) == filepath.Clean(b)
	}
	return first.Mode().IsRegular() && os.SameFile(first, second)
}

func runProfiled(flags *pflag.FlagSet, command []string, preloads bool) error {
	files, timeline, err := createOutputs(flags, command[0])
	if err != nil {
		return err
	}
	recorder, err := profile.NewRecorder(timeline)
	if err != nil {
		return err
	}
	status, err := runAsChild(append([]string{"become-profiled", recorder.Path(), fmt.Sprint(preloads)}, command...))
	if err != nil {
		return err
	}
	if status.Signaled() && status.Signal() == syscall.SIGINT {
		recorder.AwaitProcesses(time.Second) // Ctrl-C ends the children too, and the table belongs after their reports
	}
	if err := writeProfile(recorder, filepath.Base(command[0]), files); err != nil {
		complain(err)
		if status.Exited() && status.ExitStatus() == 0 {
			return exitError{status: statusFailure}
		}
	}
	return endAs(status)
}

func writeProfile(recorder *profile.Recorder, program string, files []*os.File) error {
	result, err := recorder.Finish(program)
	if err != nil {
		return err
	}
	_ = result.WriteTable(os.Stderr, colour.For(os.Stderr)) // the files are still wanted
	for i, file := range files {
		if file != nil {
			err = errors.Join(err, profileFormats[i].write(result, file), file.Close())
		}
	}
	return err
}
