package compiler

import (
	"bytes"
	"errors"
	"io"
	"slices"
)

const lenientNotice = "goposix: this compiler rejects %s by default, so it was built as older compilers did\n"

// leniencies returns sets of flags under which a compiler takes C that its predecessors took, such
// as a call without a declaration. The first keeps the default standard, so that C23 keeps its meaning.
func (d Dialect) leniencies() [][]string {
	var warnOnly []string
	switch {
	case d.GCC >= 14:
		warnOnly = []string{"-fpermissive"}
	case d.Clang >= 15:
		warnOnly = []string{
			"-Wno-unknown-warning-option", "-Wno-error=implicit-function-declaration", "-Wno-error=implicit-int",
			"-Wno-error=int-conversion", "-Wno-error=incompatible-pointer-types",
			"-Wno-error=incompatible-function-pointer-types",
		}
	default:
		return nil
	}
	return [][]string{warnOnly, append([]string{"-std=gnu17"}, warnOnly...)}
}

// setsStrictness reports whether the user has said which C is meant, or which warnings are errors.
func (p Program) setsStrictness() bool {
	return slices.ContainsFunc([]string{"-std=", "-ansi", "-Werror", "-pedantic-errors"}, func(prefix string) bool {
		return hasPrefix(p.flagsFor(C), prefix)
	})
}

// compileObject compiles a source, and reports whether that took the rules of older compilers.
func (p Program) compileObject(source string, language Language, options Options, object string) (lenient bool, err error) {
	action := []string{"-c", "-o", object}
	if language != C || p.setsStrictness() {
		return false, p.compile(source, language, options, action...)
	}
	var messages bytes.Buffer
	trial := options
	trial.Diagnostics = &messages
	if err = p.compile(source, C, trial, action...); err == nil && messages.Len() == 0 {
		return false, nil
	}
	if errors.Is(err, ErrRejected) {
		trial.Diagnostics = io.Discard
		for _, flags := range Identify(C).leniencies() {
			if lenient = p.compile(source, C, trial, append(flags, "-fsyntax-only")...) == nil; lenient {
				action = append(action, flags...)
				break
			}
		}
	}
	// The compiler writes its messages itself, as it does for a terminal.
	return lenient, p.compile(source, C, options, action...)
}
