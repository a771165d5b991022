// Package unittest lists and chooses the tests of a GoogleTest, Catch2 or doctest program, and reads
// what those print.
package unittest

import (
	"cmp"
	"context"
	"debug/elf"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/goposix/goposix/cmd/goposix/internal/limits"
	"github.com/goposix/goposix/internal/check/protocol"
	"github.com/goposix/goposix/internal/check/verdict"
)

// Suite is a program of unit tests.
type Suite struct {
	*Framework
	Path      string
	Functions []protocol.Function // that its tests begin with, in order of address
}

// Test is one of them.
type Test struct {
	Name      string   // no other in its suite has it
	Arguments []string // they run only this test
}

// Detect returns nil for any other program.
func Detect(path string, symbols []elf.Symbol) *Suite {
	for _, framework := range frameworks {
		if !slices.ContainsFunc(symbols, func(s elf.Symbol) bool { return framework.registers.MatchString(s.Name) }) {
			continue
		}
		suite := &Suite{Framework: framework, Path: path}
		for _, s := range symbols {
			if elf.ST_TYPE(s.Info) == elf.STT_FUNC && s.Size > 0 && framework.begins.MatchString(s.Name) {
				suite.Functions = append(suite.Functions, protocol.Function{Start: uint32(s.Value), End: uint32(s.Value + s.Size)})
			}
		}
		slices.SortFunc(suite.Functions, func(a, b protocol.Function) int { return cmp.Compare(a.Start, b.Start) })
		return suite
	}
	return nil
}

// run starts the suite as an ordinary program.
func (s *Suite) run(ctx context.Context, arguments []string, stdout, stderr *limits.Buffer) error {
	cmd := exec.CommandContext(ctx, s.Path, arguments...)
	cmd.Env = append(os.Environ(), "GOPOSIX_CHECK=report")
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = stdout, stderr, time.Second
	return cmd.Run()
}

// List returns the tests that the arguments choose.
func (s *Suite) List(ctx context.Context, arguments []string) ([]Test, error) {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	complaint := ""
	for _, options := range s.listings {
		var stdout, stderr limits.Buffer
		err := s.run(ctx, slices.Concat(arguments, options), &stdout, &stderr)
		// Catch2 exits with the number of tests, so only a signal says that the list is not whole.
		if exit, exited := err.(*exec.ExitError); err != nil && (!exited || !exit.Exited()) { //nolint:errorlint // Run wraps none
			return nil, fmt.Errorf("%s cannot list its tests: %w", filepath.Base(s.Path), cmp.Or(ctx.Err(), err))
		}
		if names := s.names(stdout.String()); len(names) > 0 {
			return s.tests(names, arguments), nil
		}
		complaint = cmp.Or(complaint, strings.TrimSpace(strings.ReplaceAll(stderr.String(), noThreads, "")))
	}
	return nil, fmt.Errorf("%s lists no tests%s", filepath.Base(s.Path), strings.TrimSuffix(": "+complaint, ": "))
}

func (s *Suite) tests(names, arguments []string) (tests []Test) {
	taken := map[string]bool{}
	for i, name := range names {
		test := Test{name, s.choose(slices.Clone(arguments), name, i)}
		for n := 2; taken[test.Name]; n++ {
			test.Name = fmt.Sprintf("%s #%d", name, n)
		}
		taken[test.Name] = true
		tests = append(tests, test)
	}
	return tests
}

// noThreads is what internal/check/alone prints at the end of a run that has had none.
const noThreads = "\ngoposix: no thread was started\n"

// RunThreadless runs a test once, as an ordinary program. It reports whether that ended, without
// having started a thread.
func (s *Suite) RunThreadless(ctx context.Context, test Test) (output string, passed, threadless bool) {
	var printed limits.Buffer
	err := s.run(ctx, test.Arguments, &printed, &printed)
	return strings.Replace(printed.String(), noThreads, "", 1), err == nil, strings.Contains(printed.String(), noThreads)
}

// FirstFailure finds the first report of a failed assertion, and where it starts in the output.
func (f *Framework) FirstFailure(output string) (failure verdict.Assertion, offset int, found bool) {
	at := f.failure.FindStringSubmatchIndex(output)
	if at == nil {
		return failure, 0, false
	}
	failure.Text = strings.TrimRight(output[at[6]:at[7]], " \n")
	if at[2] >= 0 {
		failure.File = filepath.Base(output[at[2]:at[3]])
		failure.Line, _ = strconv.Atoi(output[at[4]:at[5]])
	}
	return failure, at[0], true
}

// Refine takes the report again from a run that was ended at it, if later output may have run into it.
func (f *Framework) Refine(failure verdict.Assertion, outputSoFar string) verdict.Assertion {
	if exact, _, found := f.FirstFailure(outputSoFar); found && f.printsAtOnce {
		return exact
	}
	return failure
}

// Skipped reports whether the framework says that it has left the test out.
func (f *Framework) Skipped(output string) bool {
	return f.skipped.MatchString(output) && !f.failure.MatchString(output)
}
