package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/goposix/goposix/cmd/goposix/internal/instrument"
	"github.com/goposix/goposix/cmd/goposix/internal/unittest"
)

// The CMake package runs this whenever ctest starts.
func init() {
	root.AddCommand(&cobra.Command{
		Use:                "ctest-script PROGRAM [OPTION...] [-- ARG...]",
		Short:              "Print the CTest commands that check each of a program's tests",
		Hidden:             true,
		DisableFlagParsing: true,
		Args:               cobra.MinimumNArgs(1),
		RunE:               func(cmd *cobra.Command, args []string) error { return printCTestScript(cmd.Context(), args) },
	})
}

var cmakeEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "$", `\$`, "\n", `\n`)

func forCMake(words ...string) string {
	var quoted []string
	for _, word := range words {
		quoted = append(quoted, `"`+cmakeEscapes.Replace(word)+`"`)
	}
	return strings.Join(quoted, " ")
}

func printCTestScript(ctx context.Context, args []string) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	// CTest shows a thin search as skipped, by the summary.
	add := func(name, properties string, options ...string) {
		name = forCMake("goposix/" + filepath.Base(args[0]) + name)
		fmt.Printf("add_test(%s %s)\nset_tests_properties(%[1]s PROPERTIES LABELS goposix %[3]s)\n",
			name, forCMake(slices.Concat([]string{self, "check", "--time=ordered"}, options, args)...), properties)
	}
	var arguments []string
	if i := slices.Index(args, "--"); i >= 0 {
		arguments = args[i+1:]
	}
	var tests []unittest.Test
	built, err := instrument.Inspect(args[0])
	if errors.Is(err, instrument.ErrNotForCheck) {
		add(" (needs a build with --check)", "DISABLED TRUE")
		return nil
	}
	if err == nil && built.Suite == nil {
		add("", `SKIP_REGULAR_EXPRESSION "^goposix: no bug found[^\n]*, but "`)
		return nil
	}
	if err == nil {
		tests, err = built.Suite.List(ctx, arguments)
	}
	if err != nil {
		add("", "", "--each-test") // it fails, and says why
	}
	for _, test := range tests {
		add("/"+test.Name, `SKIP_REGULAR_EXPRESSION "\ngoposix: 1 test: 1 (thin|skipped)"`, "--test="+test.Name)
	}
	return nil
}
