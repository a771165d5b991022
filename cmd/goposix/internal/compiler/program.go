package compiler

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Program is what a user asked to have built.
type Program struct {
	Sources []string // as the user wrote them
	Flags   []string // for compiling and linking alike, such as -D, -I and -O2
	Link    []string // libraries, object files and linker options, in the user's order
}

// Parse reads compiler options and files, in any order. Every error is a mistake in usage.
func Parse(words []string) (Program, error) {
	var p Program
	for _, arg := range splitArguments(words) {
		word := arg[0]
		var err error
		switch {
		case arg.isFile(), languageOf(word) != "" && isRegularFile(word):
			err = p.addFile(word)
		case arg.lacksValue():
			err = fmt.Errorf("%s needs a value", word)
		case slices.Contains(linksStatically, word):
			err = errStatic
		case slices.Contains(stopsBeforeLinking, word), word == "-shared", word[:2] == "-o", word[:2] == "-x":
			err = fmt.Errorf("%s has no meaning here; to build a file and keep it, use \"goposix cc\"", word)
		case linkerOption.MatchString(word):
			p.Link = append(p.Link, arg...)
		default:
			p.Flags = append(p.Flags, arg...)
		}
		if err != nil {
			return Program{}, err
		}
	}
	if len(p.Sources) == 0 {
		return Program{}, errors.New("no C or C++ file given")
	}
	return p, nil
}

func (p *Program) addFile(path string) error {
	info, err := os.Stat(path)
	var pathError *fs.PathError
	switch {
	case languageOf(path) == "" && !headerFile.MatchString(path) && !linkerInput.MatchString(path):
		if err == nil && info.Mode().IsRegular() && info.Mode()&0o111 != 0 {
			return fmt.Errorf("%q is not a C or C++ file; to run a compiled program, use \"goposix exec\"", path)
		}
		return fmt.Errorf("%q is not a C or C++ file; arguments for the program go after \"--\"", path)
	case errors.As(err, &pathError):
		return fmt.Errorf("%s: %w", path, pathError.Err)
	case info.IsDir():
		return fmt.Errorf("%s is a folder", path)
	case linkerInput.MatchString(path):
		p.Link = append(p.Link, asFile(path))
	case !headerFile.MatchString(path):
		p.Sources = append(p.Sources, path)
	}
	return nil
}

// Name returns a file name for the program: that of its first source, without the extension.
func (p Program) Name() string {
	base := filepath.Base(p.Sources[0])
	if name := strings.TrimLeft(strings.TrimSuffix(base, filepath.Ext(base)), ".@"); name != "" {
		return name
	}
	return "program"
}
