// Package submission makes a working copy of a student's folder, adds the teacher's files to it, and
// builds it by its Makefile.
package submission

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/goposix/goposix/cmd/goposix/internal/compiler"
)

const mostCopied = 256 << 20

// Submission is a working copy.
type Submission struct {
	Root string // below any folders that only wrap it

	top       string
	makefiles []string // several if each part of the work has its own folder
	own       []string // the student's files, apart from those that the teacher's have replaced
	added     []string // the teacher's sources
}

// IsLitter reports whether an archiver, an editor or git has made a file or folder.
func IsLitter(name string) bool { return strings.HasPrefix(name, ".") || name == "__MACOSX" }

// Copy leaves out what was compiled on the student's machine.
func Copy(from, to string) (*Submission, error) {
	s, room := &Submission{Root: to, top: to}, int64(mostCopied)
	from += "/" // which may be a symbolic link
	err := filepath.WalkDir(from, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		target := filepath.Join(to, strings.TrimPrefix(path, filepath.Clean(from)))
		info, err := os.Stat(path)
		switch litter := path != from && IsLitter(entry.Name()); {
		case litter && entry.IsDir():
			return filepath.SkipDir
		case entry.IsDir():
			return os.MkdirAll(target, 0o777)
		case litter || err != nil || !info.Mode().IsRegular():
			return nil
		}
		if room -= info.Size(); room < 0 {
			return fmt.Errorf("the folder holds over %d MiB", mostCopied>>20)
		}
		return s.copyFile(path, target, info.Mode())
	})
	if err != nil {
		return nil, err
	}
	code := slices.DeleteFunc(slices.Clone(s.own), func(path string) bool { return !compiler.IsCode(path) })
	if len(code) == 0 {
		return nil, errors.New("the folder has no C or C++ file")
	}
	s.findRoot(code)
	return s, nil
}

func (s *Submission) copyFile(from, to string, mode fs.FileMode) error {
	const elf, machO, fatMachO = "\x7fELF", "\xcf\xfa\xed\xfe", "\xca\xfe\xba\xbe"
	content, err := os.ReadFile(from)
	if err != nil || slices.Contains([]string{elf, machO, fatMachO}, string(content[:min(len(content), len(elf))])) ||
		slices.Contains([]string{".o", ".gch", ".exe"}, filepath.Ext(to)) {
		return err
	}
	s.own = append(s.own, to)
	if err = os.WriteFile(to, content, 0o666|mode&0o111); err == nil && filepath.Ext(to) == ".a" {
		err = os.Chtimes(to, time.Time{}, time.Unix(1, 0)) // so make builds it again, if it can
	}
	return err
}

// findRoot goes down to the first folder with a Makefile, or else to the last that holds all the code.
func (s *Submission) findRoot(code []string) {
	for s.makefiles = makefileIn(s.Root); s.makefiles == nil; s.makefiles = makefileIn(s.Root) {
		name, _, isFolder := strings.Cut(strings.TrimPrefix(code[0], s.Root+"/"), "/")
		below := filepath.Join(s.Root, name)
		if !isFolder || slices.ContainsFunc(code, func(path string) bool { return !strings.HasPrefix(path, below+"/") }) {
			s.findMakefilesBelow(code)
			return
		}
		s.Root = below
	}
}

// findMakefilesBelow takes the one in src, or else that of each subfolder, if no code lies above them.
func (s *Submission) findMakefilesBelow(code []string) {
	if s.makefiles = makefileIn(filepath.Join(s.Root, "src")); s.makefiles != nil {
		return
	}
	var folders []string
	for _, path := range code {
		name, _, isFolder := strings.Cut(strings.TrimPrefix(path, s.Root+"/"), "/")
		if !isFolder {
			return
		}
		if !compiler.IsBesideProgram(name) && !slices.Contains(folders, name) {
			folders = append(folders, name)
		}
	}
	for _, name := range folders {
		s.makefiles = append(s.makefiles, makefileIn(filepath.Join(s.Root, name))...)
	}
	if len(s.makefiles) == 1 {
		s.Root = filepath.Dir(s.makefiles[0])
	}
}

var makefileNames = []string{"GNUmakefile", "makefile", "Makefile", "MakeFile", "MAKEFILE"}

// makefileIn returns one or none. It passes over one from CMake, which would build in the folder that
// it was made for.
func makefileIn(folder string) []string {
	path := compiler.FindIn([]string{folder}, makefileNames...)
	if content, _ := os.ReadFile(path); path == "" || bytes.HasPrefix(content, []byte("# CMAKE generated")) {
		return nil
	}
	return []string{path}
}
