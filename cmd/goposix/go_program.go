package main

import (
	"debug/buildinfo"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

const forGoPrograms = "This command serves C and C++. Run a Go program with go itself, and see its waits on the package posix " +
	`with go tool pprof, as "Profiles and hangs" in docs/go.md explains`

func isGoProgram(path string) bool {
	_, err := buildinfo.ReadFile(path)
	return err == nil
}

func isGoPackage(path string) bool {
	entries, _ := os.ReadDir(strings.TrimSuffix(path, "/..."))
	return slices.ContainsFunc(entries, func(e os.DirEntry) bool { return filepath.Ext(e.Name()) == ".go" || e.Name() == "go.mod" })
}

// refuseGo is for the words that name what to run. It ignores options, and all after "--".
func refuseGo(words []string) error {
	if end := slices.Index(words, "--"); end >= 0 {
		words = words[:end]
	}
	for _, word := range words {
		switch {
		case strings.HasPrefix(word, "-"):
		case filepath.Ext(word) == ".go":
			return usageError{fmt.Errorf("%s is Go source. %s", word, forGoPrograms)}
		case isGoPackage(word):
			return usageError{fmt.Errorf("%s is a folder of Go source. %s", word, forGoPrograms)}
		case filepath.Ext(word) != ".so" && isGoProgram(word):
			return usageError{fmt.Errorf("%s is a Go program. %s", word, forGoPrograms)}
		}
	}
	return nil
}
