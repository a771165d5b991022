package instrument

import (
	"bytes"
	"errors"
	"regexp"
	"slices"

	"github.com/goposix/goposix/cmd/goposix/internal/compiler"
)

// The prelude leaves a symbol that begins so, and ends with the name of a function that lacks some hooks.
const unhookedMark = "goposix_check_unhooked_in_"

// A translator has the compiler print a file in some form.
type translator func(action ...string) ([]byte, error)

var notInSymbols = regexp.MustCompile(`\W`)

// markUnhooked returns the flag for a file, if it needs one. A file that cannot be read may hold anything.
func markUnhooked(language compiler.Language, dialect compiler.Dialect, translate translator) []string {
	find := unhookedByGCC
	switch {
	case language == compiler.CXX: // its library rules out a proof anyway
		return nil
	case dialect.Clang > 0:
		find = unhookedByClang
	}
	name, err := find(translate)
	if err != nil {
		name = "a_file"
	}
	if name == "" {
		return nil
	}
	return []string{`-DGOPOSIX_CHECK_UNHOOKED="` + unhookedMark + notInSymbols.ReplaceAllString(name, "_") + `"`}
}

var (
	memoryOperand = regexp.MustCompile(`[:,]\s*(\[\w+\]\s*)?"[+=&a-zA-Z]*m[a-zA-Z]*"\s*\(`)
	functionCode  = regexp.MustCompile(`(?ms)^\s*\.type\s+([\w.]+), [@%]function$(.*?)^\s*\.size\s`)
	accessHook    = regexp.MustCompile(`__tsan_(read|write|unaligned|atomic)`)
)

// unhookedByGCC finds a function that gets more hooks without its attribute no_sanitize.
func unhookedByGCC(translate translator) (string, error) {
	source, err := translate("-E", "-P", "-g0", "-w")
	switch {
	case bytes.Contains(source, []byte("asm")) && memoryOperand.Match(source):
		return "assembly", nil
	case !bytes.Contains(source, []byte("no_sanitize")):
		return "", err
	}
	action := []string{"-S", "-g0", "-w", "-fpermissive"}
	marked, err1 := translate(action...)
	plain, err2 := translate(append(action, "-Dno_sanitize(...)=unused", "-D__no_sanitize__(...)=unused",
		"-Dno_sanitize_thread=unused", "-D__no_sanitize_thread__=unused")...)
	for _, function := range functionCode.FindAllSubmatch(marked, -1) {
		if name := string(function[1]); !accessHook.Match(function[2]) && gainsHooks(plain, name) {
			return name, nil
		}
	}
	if len(accessHook.FindAll(plain, -1)) > len(accessHook.FindAll(marked, -1)) { // it has been inlined
		return "a_function_marked_no_sanitize", nil
	}
	return "", errors.Join(err1, err2)
}

func gainsHooks(code []byte, name string) bool {
	return slices.ContainsFunc(functionCode.FindAllSubmatch(code, -1), func(function [][]byte) bool {
		return string(function[1]) == name && accessHook.Match(function[2])
	})
}
