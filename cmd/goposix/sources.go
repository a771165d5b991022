package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/goposix/goposix/cmd/goposix/internal/compiler"
)

// parseSourceArguments reads the command line of a subcommand that takes
// "[OPTION...] FILE.c... [-- ARG...]" and sets DisableFlagParsing. It sets the subcommand's own
// long flags, and takes every other option as the compiler's. Return its error as it is: for
// --help, that makes cobra show the help.
func parseSourceArguments(cmd *cobra.Command, args []string) (program compiler.Program, programArgs []string, err error) {
	compilers, programArgs, err := parseOwnFlags(cmd, args)
	if err != nil {
		return program, nil, err
	}
	if program, err = compiler.Parse(compilers); err != nil {
		return program, nil, usageError{err}
	}
	return program, programArgs, nil
}

// parseOwnFlags is parseSourceArguments without the reading of what is left for the compiler.
func parseOwnFlags(cmd *cobra.Command, args []string) (compilers, programArgs []string, err error) {
	if i := slices.Index(args, "--"); i >= 0 {
		args, programArgs = args[:i], args[i+1:]
	}
	var own []string
	for i := 0; i < len(args); i++ {
		if isHelpFlag(args[i]) {
			return nil, nil, pflag.ErrHelp
		}
		long, isLong := strings.CutPrefix(args[i], "--")
		name, _, hasValue := strings.Cut(long, "=")
		flag := cmd.Flags().Lookup(name)
		if !isLong || flag == nil {
			compilers = append(compilers, args[i])
			continue
		}
		own = append(own, args[i])
		if !hasValue && flag.NoOptDefVal == "" && i+1 < len(args) {
			i++
			own = append(own, args[i])
		}
	}
	if err := cmd.Flags().Parse(own); err != nil {
		return nil, nil, usageError{err}
	}
	return compilers, programArgs, nil
}

func isHelpFlag(word string) bool {
	return word == "--help" || word == "-h"
}

func isSourceFile(path string) bool {
	_, err := compiler.Parse([]string{path})
	return err == nil
}
