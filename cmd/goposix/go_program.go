package main

import (
	"debug/buildinfo"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

const forGoPrograms = "libgoposix serves C and C++. A Go program imports the package posix, which docs/go.md describes"

func isGoProgram(path string) bool {
	_, err := buildinfo.ReadFile(path)
	return err == nil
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
		case filepath.Ext(word) != ".so" && isGoProgram(word):
			return usageError{fmt.Errorf("%s is a Go program. %s", word, forGoPrograms)}
		}
	}
	return nil
}
