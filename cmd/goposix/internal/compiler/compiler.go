// Package compiler builds users' C and C++ sources with the system's compiler.
package compiler

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/goposix/goposix/internal/report/colour"
)

// Language is a source language, by the name that the compiler's -x option gives it.
type Language string

// The languages of a Program.
const (
	C        Language = "c"
	CXX      Language = "c++"
	Assembly Language = "assembler-with-cpp"
)

// mathLibrary goes last in every link, since it is so often forgotten or misplaced.
var mathLibrary = []string{"-Wl,--push-state,--as-needed", "-lm", "-Wl,--pop-state"}

// command prepares a run of the compiler for a language: $CC or $CXX, or else the system's.
func command(language Language, args ...string) (*exec.Cmd, error) {
	words, err := findDriver(language)
	if err != nil {
		return nil, err
	}
	if colour.Refused() {
		words = append(words, "-fdiagnostics-color=never")
	}
	cmd := exec.Command(words[0], slices.Concat(words[1:], args)...)
	// If $CC is a script that runs "goposix cc", that must not run the script again.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(setting string) bool {
		return strings.HasPrefix(setting, "CC=") || strings.HasPrefix(setting, "CXX=")
	})
	return cmd, nil
}

func findDriver(language Language) ([]string, error) {
	variable, names, debianPackage := "CC", []string{"cc", "gcc", "clang"}, "gcc"
	if language == CXX {
		variable, names, debianPackage = "CXX", []string{"c++", "g++", "clang++"}, "g++"
	}
	// make exports CC="goposix cc" to the commands that it runs.
	if words := strings.Fields(os.Getenv(variable)); len(words) > 0 && !slices.ContainsFunc(words, isGoposix) {
		if _, err := exec.LookPath(words[0]); err != nil {
			return nil, fmt.Errorf("the compiler named by $%s cannot be run: %w", variable, err)
		}
		return words, nil
	}
	for _, name := range names {
		if _, err := exec.LookPath(name); err == nil {
			return []string{name}, nil
		}
	}
	return nil, fmt.Errorf("no compiler found (tried %s): install %s, or set %s",
		strings.Join(names, ", "), debianPackage, variable)
}

func isGoposix(word string) bool {
	return filepath.Base(strings.Trim(word, `"'`)) == "goposix"
}
