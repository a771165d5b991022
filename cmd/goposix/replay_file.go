package main

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/goposix/goposix/cmd/goposix/internal/compiler"
	"github.com/goposix/goposix/internal/check/schedule"
)

func digestSources(paths []string) ([]schedule.Source, error) {
	var sources []schedule.Source
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
			return nil, fmt.Errorf("%q is not a regular file", path)
		}
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		hash := sha256.New()
		_, err = io.Copy(hash, file)
		if err = errors.Join(err, file.Close()); err != nil {
			return nil, err
		}
		sources = append(sources, schedule.Source{Path: path, Digest: fmt.Sprintf("%x", hash.Sum(nil))})
	}
	return sources, nil
}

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

// saveSchedule writes to the path, or else to a file named after the program, and returns which.
func saveSchedule(path, program string, file *schedule.File) (string, error) {
	if path == "" {
		path = program + ".schedule"
	}
	if !schedule.Replaceable(path) {
		return "", fmt.Errorf("%s is in the way; name another file with --save", path)
	}
	here, err1 := realFolder("")
	folder, err2 := realFolder(path)
	err := errors.Join(err1, err2)
	if err == nil {
		file.Folder, err = filepath.Rel(folder, here)
	}
	if err == nil {
		err = os.WriteFile(path, file.Encode(), 0o666)
	}
	if err != nil {
		return "", fmt.Errorf("%w; name another file with --save", err)
	}
	return path, nil
}

// enterProgramOf goes to the folder that a schedule was found in, and returns its program if the
// sources are as they were.
func enterProgramOf(path string, file *schedule.File) (compiler.Program, error) {
	folder, err := realFolder(path)
	if err == nil {
		err = os.Chdir(filepath.Join(folder, file.Folder))
	}
	if err != nil {
		return compiler.Program{}, fmt.Errorf("cannot find the folder that %s was made in: %w", path, err)
	}
	words := slices.Clone(file.Options)
	for _, then := range file.Sources {
		now, err := digestSources([]string{then.Path})
		if err != nil {
			return compiler.Program{}, fmt.Errorf("cannot read the source that %s was made from: %w", path, err)
		}
		if now[0] != then {
			return compiler.Program{}, fmt.Errorf("%q has changed since the schedule was saved, so the schedule "+
				"no longer applies; run \"goposix check\" again", then.Path)
		}
		words = append(words, then.Path)
	}
	if slices.Contains(words, "") {
		return compiler.Program{}, fmt.Errorf("%s is damaged: it has an empty option", path)
	}
	return compiler.Parse(words)
}
