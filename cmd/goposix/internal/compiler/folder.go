package compiler

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var (
	notPartOfProgram = regexp.MustCompile(`(?i)^(\..*|__MACOSX|CMakeFiles|(cmake-)?build([-_].*)?|tests?|examples?)$`)
	activeInclude    = regexp.MustCompile(`(?m)^[ \t]*` + localInclude.String())
	definesMain      = regexp.MustCompile(`(?m)^\s*((int|void)\s+)?main\s*\(`)
)

// IsBesideProgram reports whether a folder's name is one such as tests or build.
func IsBesideProgram(name string) bool { return notPartOfProgram.MatchString(name) }

// ExpandFolders replaces each folder on a command line with the sources in and below it, and with
// the options that find its headers. It also returns the folders.
func ExpandFolders(words []string) (expanded, folders []string, err error) {
	for _, arg := range splitArguments(words) {
		if info, err := os.Stat(arg[0]); !arg.isFile() || err != nil || !info.IsDir() {
			expanded = append(expanded, arg...)
			continue
		}
		contents, err := contentsOf(arg[0])
		if err != nil {
			return nil, nil, err
		}
		expanded, folders = append(expanded, contents...), append(folders, arg[0])
	}
	return expanded, folders, nil
}

func contentsOf(folder string) ([]string, error) {
	var sources, options []string
	top := folder + "/" // which may be a symbolic link
	err := filepath.WalkDir(top, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || path == top {
			return err
		}
		switch name := entry.Name(); {
		case entry.IsDir() && notPartOfProgram.MatchString(name):
			return filepath.SkipDir
		case entry.IsDir() && name == "include":
			options = append(options, "-I"+asFile(path))
		case strings.HasPrefix(name, ".") || !isRegularFile(path):
		case headerFile.MatchString(name):
			// With -I, a project's own semaphore.h would hide the system's.
			if headers := asFile(filepath.Dir(path)); !slices.Contains(options, headers) {
				options = append(options, "-iquote", headers)
			}
		case languageOf(name) != "":
			sources = append(sources, asFile(path))
		}
		return nil
	})
	if err == nil && len(sources) == 0 {
		err = fmt.Errorf("no C or C++ file is in the folder %s", folder)
	}
	return append(options, withoutIncluded(sources)...), err
}

// withoutIncluded leaves out each source that another one includes, as in #include "queue.c".
func withoutIncluded(sources []string) []string {
	included := map[string]bool{}
	for _, source := range sources {
		for _, match := range activeInclude.FindAllSubmatch(readSource(source), -1) {
			included[filepath.Join(filepath.Dir(source), string(match[1]))] = true
		}
	}
	return slices.DeleteFunc(sources, func(source string) bool { return included[filepath.Clean(source)] })
}

// SourcesWithMain returns those that seem to define main. It ignores #if and comments, so it can
// only explain a failure, not predict one.
func (p Program) SourcesWithMain() []string {
	return slices.DeleteFunc(slices.Clone(p.Sources), func(source string) bool { return !definesMain.Match(readSource(source)) })
}
