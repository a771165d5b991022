// Package instrument compiles a program with the hooks that the checker needs, and finds the code
// that lacks them.
package instrument

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/goposix/goposix/cmd/goposix/internal/compiler"
	"github.com/goposix/goposix/cmd/goposix/internal/layout"
)

// A schedule file may come from someone else, so its options must not run programs or write files.
var harmlessOption = regexp.MustCompile(`^(-[DUILl].*|-O\w*|-g\w*|-w|-ansi|-pedantic(-errors)?|-pthreads?|-pipe|-rdynamic|` +
	`-i(nclude|system|quote|dirafter)|-std=[\w+:]+|-W[\w+=-]*|-m[\w.=-]+|-f(input|exec)-charset=[\w-]+|` +
	`-f(max-errors|diagnostics-color|visibility)=\w+|-f[a-z][a-z0-9-]*|[^-@].*)$`)

var (
	writesFile = regexp.MustCompile(`^-f(no-)?(dump|plugin|stack-usage|callgraph)`)
	// These take away the hooks, the fixed addresses or the names that reports need.
	defeatsCheck = regexp.MustCompile(`^-f(no-)?(sanitize|profile|lto|test-coverage|omit-frame)|` +
		`^(-g0|-s|-Wl,(-s|-S|--strip-\w+|-pie)|-pie|--coverage|-pg|-lgoposix)$`)
)

// CheckOptions refuses those that a check of sources does not take.
func CheckOptions(options []string) error {
	for _, option := range options {
		if !harmlessOption.MatchString(option) || writesFile.MatchString(option) || defeatsCheck.MatchString(option) {
			return fmt.Errorf("the option %q cannot be used in a check", option)
		}
	}
	return nil
}

// Build compiles a program with the checker's hooks, and returns its executable, which is in a folder.
func Build(program compiler.Program, files layout.Layout, folder string, diagnostics io.Writer) (string, error) {
	if err := CheckOptions(slices.Concat(program.Flags, program.Link)); err != nil {
		return "", err
	}
	options, err := buildOptions(files, program.Flags)
	if err != nil {
		return "", err
	}
	options.LinkFlags, options.Diagnostics = slices.Concat(options.LinkFlags, []string{fixedAddresses}, markArchives(compiler.C, program.Link)), diagnostics
	executable := filepath.Join(folder, "bin", program.Name())
	if err := os.Mkdir(filepath.Dir(executable), 0o700); err != nil {
		return "", err
	}
	return executable, program.Build(executable, options)
}

// StandIn does what args would do for cc or c++, so that the result can be checked. A project's
// options are meant for its usual build, so those that would defeat a check are left out.
func StandIn(language compiler.Language, args []string, files layout.Layout, folder string) error {
	options, err := buildOptions(files, nil)
	if err != nil {
		return err
	}
	invocation := compiler.ParseInvocation(language, args, defeatsCheck.MatchString)
	if !invocation.Has("-shared") {
		options.LinkFlags = append(options.LinkFlags, fixedAddresses)
	}
	if invocation.Links() {
		options.LinkFlags = append(options.LinkFlags, markArchives(language, invocation.Words())...)
	}
	if err := invocation.Run(options, folder); err != nil || !invocation.Links() {
		return err
	}
	if err := RequireHooks(invocation.Output(), invocation.Words()); err != nil {
		// Left in place, make would take it for a finished program.
		return errors.Join(err, os.Remove(invocation.Output()))
	}
	return nil
}
