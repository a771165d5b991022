package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/goposix/goposix/cmd/goposix/internal/compiler"
	"github.com/goposix/goposix/cmd/goposix/internal/layout"
)

func init() {
	root.AddCommand(
		standInCommand("cc", compiler.C, `  goposix cc -g -o philosophers philosophers.c
  make CC="goposix cc"`),
		standInCommand("c++", compiler.CXX, `  make CXX="goposix c++"`),
	)
}

func standInCommand(name string, language compiler.Language, example string) *cobra.Command {
	return &cobra.Command{
		Use:   name + " ARG...",
		Short: fmt.Sprintf("Stand in for %s, and link with libgoposix", name),
		Long: fmt.Sprintf(`Run %s with the given arguments, adding goposix's headers and, when it links,
libgoposix. Pass -g to have names and lines in reports.`, name),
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
			driver, err := compiler.StandIn(language, args, files)
			if err != nil {
				return err
			}
			return become(driver.Path, driver.Args, driver.Env)
		},
	}
}
