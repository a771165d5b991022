package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/goposix/goposix/internal/check/explore"
	"github.com/goposix/goposix/internal/check/schedule"
	"github.com/goposix/goposix/internal/check/verdict"
)

// realFolder returns the absolute path of the folder that a file is in, without symbolic links.
func realFolder(path string) (string, error) {
	folder, _ := filepath.Split(path)
	if !filepath.IsAbs(folder) {
		here, err := os.Getwd()
		if err != nil {
			return "", err
		}
		folder = here + "/" + folder
	}
	return filepath.EvalSymlinks(folder)
}

// scheduleSaver has what all the schedules of one check have in common.
type scheduleSaver struct {
	path    string // or empty, for a name after the program's
	program subject
	file    schedule.File
}

func (s scheduleSaver) save(v *verdict.Verdict, result explore.Result, suffix string) {
	file := s.file
	file.Input, file.Rules, file.Decisions = result.Input, result.Failure.Rules, result.Failure.Decisions
	file.Failure, file.Status, file.OtherStatus, file.Wanted = v.Failure.Kind, result.Failure.Status, result.Status, result.Wanted
	if s.program.name += suffix; s.path != "" {
		extension := filepath.Ext(s.path)
		s.path = strings.TrimSuffix(s.path, extension) + suffix + extension
	}
	var err error
	if v.ScheduleFile, err = saveSchedule(s.path, s.program, &file); err != nil {
		v.Warnings = append(v.Warnings, "the schedule was not saved: "+err.Error())
	}
}

// saveSchedule writes to the path, or else to a file named after the program, and returns which.
func saveSchedule(path string, program subject, file *schedule.File) (string, error) {
	here, err1 := realFolder("")
	folder, err2 := realFolder(path)
	err := errors.Join(err1, err2)
	if err == nil {
		file.Folder, err = filepath.Rel(folder, here)
	}
	text := file.Encode()
	if _, err := schedule.Decode(text); err != nil {
		return "", fmt.Errorf("it %w", err)
	}
	switch {
	case err != nil:
	case path == "":
		path, err = saveUnderOwnName(program, file, text)
	case schedule.Replaceable(path):
		err = os.WriteFile(path, text, 0o666)
	default:
		err = fmt.Errorf("%s is in the way", path)
	}
	if err != nil {
		return "", fmt.Errorf("%w; name another file with --save", err)
	}
	return path, nil
}

// saveUnderOwnName takes the first of main.schedule, ann-main.schedule, ann-main-2.schedule and so on
// that is free or holds a schedule of the same program. Other checks may be doing so at the same time.
func saveUnderOwnName(program subject, file *schedule.File, text []byte) (string, error) {
	names := []string{program.name}
	if home, err := realFolder(program.home + "/"); err == nil && home != "/" && !isSameFile(home, ".") {
		names = append(names, filepath.Base(home)+"-"+program.name)
	}
	for i := 0; ; i++ {
		path := names[min(i, len(names)-1)]
		if i >= len(names) {
			path += fmt.Sprint("-", i-len(names)+2)
		}
		path += ".schedule"
		created, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if err == nil {
			_, err = created.Write(text)
			return path, errors.Join(err, created.Close())
		}
		if !errors.Is(err, fs.ErrExist) {
			return "", err
		}
		if old, err := schedule.Read(path); err == nil && slices.Equal(filesOf(old), filesOf(file)) {
			return path, os.WriteFile(path, text, 0o666)
		}
	}
}

func isSameFile(a, b string) bool {
	first, err1 := os.Stat(a)
	second, err2 := os.Stat(b)
	return err1 == nil && err2 == nil && os.SameFile(first, second)
}

// filesOf returns the paths that make up the program of a schedule in the current folder.
func filesOf(file *schedule.File) []string {
	paths := []string{file.Program}
	for _, source := range file.Sources {
		paths = append(paths, source.Path)
	}
	for i, path := range paths {
		if !filepath.IsAbs(path) {
			paths[i], _ = filepath.Abs(filepath.Join(file.Folder, path)) // it has been found once already
		}
	}
	slices.Sort(paths)
	return paths
}
