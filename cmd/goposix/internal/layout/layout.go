// Package layout finds the files that come with the goposix command.
//
// The build tree, an installation and an unpacked tarball all have the same folders under one
// prefix, so any of them can be moved.
package layout

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// Layout holds the absolute paths of one copy of goposix.
type Layout struct {
	Library    string // the shared library's real file
	LibDir     string // the folder of Library
	IncludeDir string // goposix.h
	RuntimeDir string // lib/goposix: compiled files other than the library
	ShareDir   string // share/goposix: scripts and data
}

// Find returns the layout around the running command, which may have been started through a symlink.
func Find() (Layout, error) {
	command, err := os.Executable()
	if err != nil {
		return Layout{}, fmt.Errorf("finding the goposix command: %w", err)
	}
	beside, notBeside := Under(filepath.Dir(filepath.Dir(command)))
	if notBeside == nil {
		return beside, nil
	}
	prefix, err := cachedPrefix(command)
	if errors.Is(err, errNoSource) {
		return Layout{}, notBeside
	} else if err != nil {
		return Layout{}, err
	}
	return Under(prefix)
}

// Under returns the layout under an absolute prefix, such as /usr/local.
func Under(prefix string) (Layout, error) {
	// The loader splits its search paths at these, and has no way to quote them.
	if strings.ContainsAny(prefix, ":;") {
		return Layout{}, fmt.Errorf("programs cannot load a library from %s: move it to a path without ':' or ';'", prefix)
	}
	l := Layout{
		LibDir:     filepath.Join(prefix, "lib"),
		IncludeDir: filepath.Join(prefix, "include", "goposix"),
		RuntimeDir: filepath.Join(prefix, "lib", "goposix"),
		ShareDir:   filepath.Join(prefix, "share", "goposix"),
	}
	library, err := filepath.EvalSymlinks(filepath.Join(l.LibDir, "libgoposix.so"))
	if err == nil {
		_, err = os.Stat(l.IncludeDir)
	}
	if err != nil {
		return Layout{}, fmt.Errorf("the library and headers are not beside the command (%w); "+
			"to have the command in another folder, link to it instead of copying it", err)
	}
	l.Library = library
	return l, nil
}

// CompileFlags returns the compiler flags that select the headers.
func (l Layout) CompileFlags() []string {
	return []string{"-isystem", l.IncludeDir}
}

// LinkFlags returns the compiler flags that link the library. Put them first, ahead of any -lc.
func (l Layout) LinkFlags() []string {
	return []string{
		"-L" + l.LibDir,
		"-Xlinker", "-rpath", "-Xlinker", l.LibDir, // -Wl would split the path at commas
		"-Wl,--push-state,--no-as-needed", "-lgoposix", "-Wl,--pop-state",
	}
}
