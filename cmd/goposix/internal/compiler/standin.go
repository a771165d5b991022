package compiler

import (
	"errors"
	"os/exec"
	"slices"

	"github.com/goposix/goposix/cmd/goposix/internal/layout"
)

var errStatic = errors.New("libgoposix is a shared library, so a program that uses it cannot be linked with -static")

// StandIn prepares the compiler run that does what args would do for cc or c++, with goposix's
// headers and, if it links, with its library.
func StandIn(language Language, args []string, files layout.Layout) (*exec.Cmd, error) {
	var hasInput, links, stops, static, hasCXX, incomplete bool
	for _, arg := range splitArguments(args) {
		word := arg[0]
		stops = stops || slices.Contains(stopsBeforeLinking, word)
		static = static || slices.Contains(linksStatically, word)
		incomplete = arg.lacksValue()
		if !arg.isFile() {
			continue
		}
		hasInput = true
		links = links || !headerFile.MatchString(word)
		hasCXX = hasCXX || languageOf(word) == CXX
		if languageOf(word) != "" {
			if err := checkEncoding(word, args); err != nil {
				return nil, err
			}
		}
	}

	switch {
	case !hasInput || incomplete: // a question such as --version, or a mistake for the compiler to report
		return command(language, args...)
	case stops || !links:
		return command(language, slices.Concat(files.CompileFlags(), args)...)
	case static:
		return nil, errStatic
	}
	all := slices.Concat(files.CompileFlags(), files.LinkFlags(), args)
	if hasCXX && language == C {
		all = append(all, "-lstdc++")
	}
	return command(language, append(all, mathLibrary...)...)
}
