package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/goposix/goposix/cmd/goposix/internal/compiler"
	"github.com/goposix/goposix/cmd/goposix/internal/layout"
	"github.com/goposix/goposix/cmd/goposix/internal/scratch"
	"github.com/goposix/goposix/internal/report/snapshot"
)

func init() {
	root.AddCommand(&cobra.Command{
		Use:   "run [COMPILER-OPTION...] FILE.c... [-- ARG...]",
		Short: "Compile C or C++ files and run the program",
		Long: `Compile the files with debug information, link them with libgoposix, and run the
program. Input, output, signals and the exit status are the program's own.

Options such as -D, -I, -l, -O2 and -Wall go to the compiler, from anywhere before
"--". The compiler is $CC or $CXX, or else cc or c++.

A program that deadlocks is aborted with all its processes, unless GOPOSIX_DEADLOCK
says otherwise.`,
		Example: `  goposix run philosophers.c
  goposix run -Wall -DSLOTS=8 main.c queue.c -- 4 input.txt`,
		DisableFlagParsing:    true,
		DisableFlagsInUseLine: true,
		RunE:                  runSources,
	})
}

func runSources(cmd *cobra.Command, args []string) error {
	program, programArgs, err := parseSourceArguments(cmd, args)
	if err != nil {
		return cmp.Or(refuseGo(args), err)
	}
	dir, err := scratch.Dir()
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir) //nolint:errcheck // reached only on failure, and a later run would remove it

	executable, err := buildToRun(program, dir)
	if err != nil {
		return err
	}
	return become(executable, append([]string{executable}, programArgs...), asFamily(os.Environ(), executable))
}

// buildToRun returns the path of the executable, in dir.
func buildToRun(program compiler.Program, dir string) (string, error) {
	files, err := layout.Find()
	if err != nil {
		return "", err
	}
	executable := filepath.Join(dir, program.Name())
	err = program.Build(executable, compiler.Options{
		CompileFlags: files.CompileFlags(),
		LinkFlags:    files.LinkFlags(),
		Diagnostics:  os.Stderr,
	})
	if errors.Is(err, compiler.ErrRejected) {
		return "", exitError{status: statusFailure}
	}
	return executable, err
}

// asFamily makes this process the first of a family, once it has become the program. The family's
// monitor locks the file, so no other family may have it.
func asFamily(environment []string, file string) []string {
	environment = withVariable(environment, snapshot.RunVariable, fmt.Sprintf("%d:%s", os.Getpid(), file))
	if os.Getenv("GOPOSIX_DEADLOCK") == "" {
		environment = withVariable(environment, "GOPOSIX_DEADLOCK", "abort")
	}
	return environment
}
