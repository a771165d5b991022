package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/goposix/goposix/cmd/goposix/internal/compiler"
	"github.com/goposix/goposix/cmd/goposix/internal/instrument"
	"github.com/goposix/goposix/cmd/goposix/internal/layout"
	"github.com/goposix/goposix/internal/check/explore"
	"github.com/goposix/goposix/internal/check/protocol"
	"github.com/goposix/goposix/internal/check/schedule"
	"github.com/goposix/goposix/internal/check/verdict"
	"github.com/goposix/goposix/internal/report/source"
	"github.com/goposix/goposix/internal/report/symbols"
)

// subject is the program to check: either sources, or an executable that the user built.
type subject struct {
	compiler.Program
	executable string
	name       string
	home       string // the folder that tells it from others of its name
}

// builtSubject is a subject that is ready to run.
type builtSubject struct {
	instrument.Executable
	path string
}

func sourceSubject(program compiler.Program) subject {
	return subject{Program: program, name: program.Name(), home: filepath.Dir(program.Sources[0])}
}

func executableSubject(path string) subject {
	return subject{executable: path, name: filepath.Base(path), home: filepath.Dir(path)}
}

// parseSubject reads the files, folders and compiler options of a command line.
func parseSubject(words []string) (subject, error) {
	files := compiler.Files(words)
	if i := slices.IndexFunc(files, instrument.IsExecutable); i >= 0 {
		if len(words) > 1 {
			return subject{}, fmt.Errorf("%s is already built, so it takes no other files and no compiler options; "+
				"arguments for it go after \"--\"", files[i])
		}
		return executableSubject(files[i]), nil
	}
	words, folders, err := compiler.ExpandFolders(words)
	if slices.ContainsFunc(files, isGoSource) && (err != nil || len(folders) == 0) {
		return subject{}, instrument.ErrIsGo
	}
	if err != nil {
		return subject{}, err
	}
	if len(files) == 1 && len(folders) == 0 && filepath.Ext(files[0]) == "" {
		if _, err := os.Stat(files[0]); err != nil {
			return subject{}, fmt.Errorf("%s: %w", files[0], errors.Unwrap(err))
		}
	}
	program, err := compiler.Parse(words)
	if err != nil {
		return subject{}, err
	}
	s := sourceSubject(program)
	if len(folders) > 0 {
		if folder, err := filepath.Abs(folders[0]); err == nil && strings.Trim(filepath.Base(folder), "./") != "" {
			s.name, s.home = strings.TrimLeft(filepath.Base(folder), "."), filepath.Dir(folder)
		}
	}
	return s, nil
}

// isGoSource takes a file, a folder or a pattern of packages.
func isGoSource(path string) bool {
	entries, _ := os.ReadDir(path)
	return strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "/...") || slices.ContainsFunc(entries, func(entry os.DirEntry) bool {
		return entry.Name() == "go.mod" || strings.HasSuffix(entry.Name(), ".go")
	})
}

// build compiles the subject into a folder, if it is sources. The verdict gets what the compiler said.
func (s subject) build(folder string, v *verdict.Verdict) (built builtSubject, err error) {
	if s.executable != "" {
		built.path, err = filepath.Abs(s.executable)
	} else {
		built.path, err = s.compile(folder, v)
	}
	if err == nil {
		built.Executable, err = instrument.Inspect(built.path)
	}
	v.Warnings, v.Notes = append(v.Warnings, built.Warnings...), append(v.Notes, built.Notes...)
	return built, err
}

func (s subject) compile(folder string, v *verdict.Verdict) (string, error) {
	files, err := layout.Find()
	if err != nil {
		return "", err
	}
	var messages bytes.Buffer
	path, err := instrument.Build(s.Program, files, folder, &messages)
	v.CompilerOutput = source.PrintableLines(messages.String())
	fmt.Fprint(os.Stderr, v.CompilerOutput)
	if mains := s.SourcesWithMain(); len(mains) > 1 && strings.Contains(v.CompilerOutput, "multiple definition of `main'") {
		err = fmt.Errorf("each of %s has a main; name the files of one program", strings.Join(mains, ", "))
	}
	return path, err
}

// target finds the functions that guard the critical section, if there is one to judge.
func (b builtSubject) target(arguments []string, section schedule.Section) (target explore.Target, err error) {
	target = explore.Target{Executable: b.path, Arguments: arguments, Forks: b.Forks, UnseenWrites: b.Unseen != "", Unprovable: b.Unseen}
	if b.Suite != nil {
		target.Tests = b.Suite.Functions
	}
	target.Gaps = b.Gaps
	if target.Entries, err = b.functions("--entry", section.Entries); err == nil {
		target.Exits, err = b.functions("--exit", section.Exits)
	}
	return target, err
}

func (b builtSubject) functions(flag string, names []string) ([]protocol.Function, error) {
	var found []protocol.Function
	for _, name := range names {
		file, err := symbols.Open(b.path)
		if err != nil {
			return nil, err
		}
		spans := file.FunctionsNamed(name)
		if len(spans) == 0 {
			return nil, fmt.Errorf("%s: the program defines no function %q; a macro or a library's function will not do", flag, name)
		}
		for _, span := range spans {
			found = append(found, protocol.Function{Start: uint32(span[0]), End: uint32(span[1])})
		}
	}
	if len(found) > protocol.MaxSectionFunctions {
		return nil, fmt.Errorf("%s names more than %d functions", flag, protocol.MaxSectionFunctions)
	}
	return found, nil
}

// requireHooks refuses objects and archives in which races would go unseen. "goposix cc --check"
// has done so for an executable.
func (s subject) requireHooks(built builtSubject) error {
	return instrument.RequireHooks(built.path, s.Link)
}
