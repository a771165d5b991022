package submission

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/goposix/goposix/cmd/goposix/internal/compiler"
)

// Add copies in the teacher's files. Each replaces the student's of its name.
func (s *Submission) Add(files []string) error {
	words, _, _ := compiler.ExpandFolders([]string{s.Root}) // there may be only headers
	for _, file := range files {
		content, err := os.ReadFile(file)
		if err != nil {
			return err
		}
		name := filepath.Base(file)
		var targets []string
		s.own = slices.DeleteFunc(s.own, func(path string) bool {
			if filepath.Base(path) == name {
				targets = append(targets, path)
			}
			return filepath.Base(path) == name
		})
		isSource := compiler.IsSource(name)
		if !compiler.IsCode(name) || len(targets) == 0 || isSource && !slices.ContainsFunc(words, func(w string) bool { return slices.Contains(targets, w) }) {
			targets = append(targets, filepath.Join(s.Root, name))
		}
		for _, target := range targets {
			if err := os.WriteFile(target, content, 0o777); err != nil {
				return err
			}
		}
		if last := targets[len(targets)-1]; isSource {
			s.added = append(s.added, last)
		} else if slices.Contains(makefileNames, name) {
			s.makefiles = []string{last}
		}
	}
	return nil
}

var mainDefinition = regexp.MustCompile(`(?m)(\b(?:int|void)\s+|^)main(\s*\()`)

func hasMain(path string) bool {
	if !compiler.IsSource(path) {
		return false
	}
	content, _ := os.ReadFile(path) // or the compiler will complain
	return mainDefinition.Match(content)
}

// RenameMains makes way for the teacher's main, if there is one, and keeps the rest of each file. It
// returns the files that it has changed.
func (s *Submission) RenameMains() (changed []string, err error) {
	if !slices.ContainsFunc(s.added, hasMain) {
		return nil, nil
	}
	changed = slices.DeleteFunc(slices.Clone(s.own), func(path string) bool { return !hasMain(path) })
	for i, path := range changed {
		content, err := os.ReadFile(path)
		if err == nil {
			err = os.WriteFile(path, mainDefinition.ReplaceAll(content, fmt.Appendf(nil, "${1}replaced_main_%d${2}", i+1)), 0)
		}
		if err != nil {
			return nil, err
		}
	}
	return changed, nil
}

// Empty takes all out of sources, and leaves them for a Makefile to find.
func Empty(sources []string) error {
	for _, path := range sources {
		if err := os.WriteFile(path, []byte("typedef int replaced_main;\n"), 0); err != nil {
			return err
		}
	}
	return nil
}
