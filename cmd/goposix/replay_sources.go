package main

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/goposix/goposix/cmd/goposix/internal/compiler"
	"github.com/goposix/goposix/cmd/goposix/internal/instrument"
	"github.com/goposix/goposix/internal/check/plaintext"
	"github.com/goposix/goposix/internal/check/schedule"
)

func readRegularFile(path string) ([]byte, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%q is not a regular file", path)
	}
	return os.ReadFile(path)
}

func digestOf(text string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(text))) }

// digestSources leaves out what git and editors change, and the compiler ignores.
func digestSources(paths []string) ([]schedule.Source, error) {
	var sources []schedule.Source
	for _, path := range paths {
		content, err := readRegularFile(path)
		if err != nil {
			return nil, err
		}
		sources = append(sources, schedule.Source{Path: path, Digest: digestOf(plaintext.Decode(content))})
	}
	return sources, nil
}

// hadDigest reports whether a source may have had a digest, with other line ends or another final
// newline. Release 0.1.0 took the digest of the bytes as they were.
func hadDigest(content []byte, digest string) bool {
	text := plaintext.Decode(content)
	bare := strings.TrimRight(text, "\n")
	for _, form := range []string{text, bare, bare + "\n", bare + "\n\n"} {
		for _, form := range []string{form, strings.ReplaceAll(form, "\n", "\r\n")} {
			if digestOf(form) == digest || digestOf("\ufeff"+form) == digest {
				return true
			}
		}
	}
	return digestOf(string(content)) == digest
}

func errChanged(path string) error {
	return fmt.Errorf("%q has changed since the schedule was saved, so the schedule no longer applies; run \"goposix check\" again", path)
}

// enterSubjectOf goes to the folder that a schedule was found in, and returns its program if the
// sources are as they were.
func enterSubjectOf(path string, file *schedule.File) (subject, error) {
	folder, err := realFolder(path)
	if err == nil {
		err = os.Chdir(filepath.Join(folder, file.Folder))
	}
	if err != nil {
		return subject{}, fmt.Errorf("cannot find the folder that %s was made in: %w", path, err)
	}
	if file.Program != "" {
		if !instrument.IsExecutable(file.Program) {
			return subject{}, fmt.Errorf("%s was made from the program %q, which is gone; build it again with \"goposix cc --check\"", path, file.Program)
		}
		return executableSubject(file.Program), nil
	}
	words := slices.Clone(file.Options)
	for _, then := range file.Sources {
		content, err := readRegularFile(then.Path)
		if err != nil {
			return subject{}, fmt.Errorf("cannot read the source that %s was made from: %w", path, err)
		}
		if !hadDigest(content, then.Digest) {
			return subject{}, errChanged(then.Path)
		}
		words = append(words, then.Path)
	}
	if slices.Contains(words, "") {
		return subject{}, fmt.Errorf("%s is damaged: it has an empty option", path)
	}
	program, err := compiler.Parse(words)
	if err != nil {
		return subject{}, err
	}
	return sourceSubject(program), nil
}
