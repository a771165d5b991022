package main

import (
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/goposix/goposix/cmd/goposix/internal/compiler"
	"github.com/goposix/goposix/cmd/goposix/internal/instrument"
	"github.com/goposix/goposix/cmd/goposix/internal/layout"
	"github.com/goposix/goposix/cmd/goposix/internal/scratch"
)

const checkOption = "--check"

func init() {
	root.AddCommand(
		standInCommand("cc", compiler.C, `  goposix cc -g -o philosophers philosophers.c
  make CC="goposix cc"
  make CC="goposix cc --check" && goposix check ./app`),
		standInCommand("c++", compiler.CXX, `  make CXX="goposix c++"`),
	)
}

func standInCommand(name string, language compiler.Language, example string) *cobra.Command {
	return &cobra.Command{
		Use:   name + " [--check] ARG...",
		Short: fmt.Sprintf("Stand in for %s, and link with libgoposix", name),
		Long: fmt.Sprintf(`Run %s with the given arguments, adding goposix's headers and, when it links,
libgoposix. Pass -g to have names and lines in reports.

With --check, build for "goposix check" instead. Every file of the program must be
compiled and linked in this way; only the system's libraries need not be. Started
directly, the result runs once as an ordinary program.`, name),
		Example:               example,
		DisableFlagParsing:    true,
		DisableFlagsInUseLine: true,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return usageError{errors.New("no arguments for the compiler")}
			}
			if len(args) == 1 && isHelpFlag(args[0]) {
				return cmd.Help()
			}
			files, err := layout.Find()
			if err != nil {
				return err
			}
			if slices.Contains(args, checkOption) {
				return standInForCheck(language, slices.DeleteFunc(args, func(word string) bool { return word == checkOption }), files)
			}
			driver, err := compiler.StandIn(language, args, files)
			if err != nil {
				return err
			}
			return become(driver.Path, driver.Args, driver.Env)
		},
	}
}

func standInForCheck(language compiler.Language, args []string, files layout.Layout) error {
	folder, err := scratch.Dir()
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder) //nolint:errcheck // a later run would remove it
	if err = instrument.StandIn(language, args, files, folder); errors.Is(err, compiler.ErrRejected) {
		return exitError{status: statusFailure}
	}
	return err
}
