package main

import (
	"cmp"
	"debug/elf"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/goposix/goposix/cmd/goposix/internal/layout"
)

func init() {
	cmd := &cobra.Command{
		Use:   "exec PROGRAM [ARG...]",
		Short: "Run a program that is already built, with libgoposix preloaded",
		Long: `Run a dynamically linked program with libgoposix in LD_PRELOAD, which its children
inherit. Input, output, signals and the exit status are the program's own.`,
		Example: `  goposix exec ./server 8080
  GOPOSIX_DEADLOCK=abort goposix exec ./a.out`,
		DisableFlagsInUseLine: true,
		RunE:                  execPreloaded,
	}
	cmd.Flags().SetInterspersed(false)
	root.AddCommand(cmd)
}

func execPreloaded(_ *cobra.Command, args []string) error {
	if len(args) == 0 {
		return usageError{errors.New("no program given")}
	}
	if isSourceFile(args[0]) {
		return usageError{fmt.Errorf("%s is source code; use \"goposix run\"", args[0])}
	}
	path, environment, err := preload(args[0])
	if err != nil {
		return err
	}
	return become(path, args, environment)
}

// preload finds a built program, and returns the environment in which it runs on the library.
func preload(program string) (path string, environment []string, err error) {
	files, err := layout.Find()
	if err != nil {
		return "", nil, err
	}
	path, err = exec.LookPath(program)
	if err != nil && !errors.Is(err, exec.ErrDot) {
		if _, statErr := os.Stat(program); statErr == nil && errors.Is(err, exec.ErrNotFound) {
			err = fmt.Errorf("%w; did you mean ./%s?", err, program)
		}
		return "", nil, cmp.Or(refuseGo([]string{program}), cannotStart(err))
	}
	if reason := whyNotPreloadable(path); reason != "" {
		if isGoProgram(path) {
			reason += ". " + forGoPrograms
		}
		return "", nil, cannotStart(fmt.Errorf("libgoposix cannot be preloaded into %s, which %s", path, reason))
	}

	environment, library := os.Environ(), files.Library
	// LD_PRELOAD is split at spaces, and LD_LIBRARY_PATH is not.
	if strings.Contains(library, " ") {
		environment = withListEntry(environment, "LD_LIBRARY_PATH", filepath.Dir(library))
		library = filepath.Base(library)
	}
	return path, withListEntry(environment, "LD_PRELOAD", library), nil
}

// withListEntry adds to the end of a list, since a sanitizer that the user preloads must stay first.
func withListEntry(environment []string, name, entry string) []string {
	if list := os.Getenv(name); list != "" {
		entry = list + ":" + entry
	}
	return withVariable(environment, name, entry)
}

// whyNotPreloadable finds the programs that would run on their own threads without a word.
func whyNotPreloadable(path string) string {
	program, err := elf.Open(path)
	if err != nil {
		return "" // a script, or something for execve to refuse
	}
	defer program.Close() //nolint:errcheck // only read
	switch {
	case program.Class != elf.ELFCLASS64:
		return "is a 32-bit program"
	case !slices.ContainsFunc(program.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP }):
		return "is not a dynamically linked program"
	}
	return ""
}
