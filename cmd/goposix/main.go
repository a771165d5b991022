// Command goposix builds and runs C programs on libgoposix.
//
// Each subcommand has a file of its own, and adds itself to root.
package main

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/goposix/goposix/internal/report/colour"
	"github.com/goposix/goposix/internal/report/source"
)

const (
	statusFailure = 1
	statusUsage   = 2
)

var root = &cobra.Command{
	Use:   "goposix",
	Short: "Run POSIX threads programs on Go's scheduler",
	Long: `goposix builds and runs C and C++ programs on libgoposix, which provides POSIX
threads, mutexes, condition variables, semaphores and rwlocks.`,
	Example: `  goposix run philosophers.c     # compile and run
  make CC="goposix cc"           # build a project
  goposix exec ./server 8080     # run a program that is already built
  goposix profile bank.c         # see which lock makes it slow
  goposix ps 4242                # see what its threads wait for
  goposix grade submissions      # check each submission of a class
  goposix sem ls                 # list named semaphores`,
	Version:       version,
	SilenceErrors: true,
	SilenceUsage:  true,
}

// usageError is a mistake on the command line.
type usageError struct{ error }

// exitError ends the command with a status. With a nil cause it prints nothing.
type exitError struct {
	status int
	cause  error
}

func (e exitError) Error() string {
	if e.cause == nil {
		return ""
	}
	return e.cause.Error()
}

func main() {
	root.SetVersionTemplate("goposix {{.Version}}\n")
	root.InitDefaultCompletionCmd()
	requireSubcommands(root)
	// Whatever cobra refuses before it starts a subcommand is a mistake in usage.
	started := false
	root.PersistentPreRun = func(*cobra.Command, []string) { started = true }

	cmd, err := root.ExecuteC()
	if err == nil {
		return
	}
	if err.Error() != "" {
		complain(err)
	}
	if exit := (exitError{}); errors.As(err, &exit) {
		os.Exit(exit.status)
	}
	if !started || errors.As(err, new(usageError)) {
		fmt.Fprintf(os.Stderr, "Run \"%s --help\" for usage.\n", cmd.CommandPath())
		os.Exit(statusUsage)
	}
	os.Exit(statusFailure)
}

func complain(err error) {
	fmt.Fprintln(os.Stderr, colour.For(os.Stderr).Paint(colour.Alarm, "goposix:"), source.PrintableLines(err.Error()))
}

// requireSubcommands makes a missing or unknown subcommand a usage error. Cobra would exit 0.
func requireSubcommands(group *cobra.Command) {
	for _, cmd := range group.Commands() {
		requireSubcommands(cmd)
	}
	if group.Runnable() {
		return
	}
	group.Args, group.SuggestionsMinimumDistance = cobra.ArbitraryArgs, 2
	group.RunE = func(_ *cobra.Command, args []string) error {
		if len(args) == 0 {
			fmt.Fprint(os.Stderr, group.UsageString())
			return exitError{status: statusUsage}
		}
		message := fmt.Sprintf("unknown command %q", args[0])
		if similar := group.SuggestionsFor(args[0]); len(similar) > 0 {
			message += fmt.Sprintf("; did you mean %s?", strings.Join(similar, " or "))
		} else if group == root && isSourceFile(args[0]) {
			message += fmt.Sprintf("; did you mean \"goposix run %s\"?", args[0])
		}
		return usageError{errors.New(message)}
	}
}
