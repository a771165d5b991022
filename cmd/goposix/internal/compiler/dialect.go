package compiler

import (
	"bytes"
	"regexp"
	"strconv"
)

// Dialect is which compiler a language has. The zero value is one that would not say.
type Dialect struct {
	Clang, GCC int // the major version of the one that it is
}

var versionMacro = regexp.MustCompile(`(?m)^#define (__clang_major__|__GNUC__) (\d+)$`)

// Identify asks the compiler of a language what it is. If it cannot run, compiling will say why.
func Identify(language Language) Dialect {
	var macros bytes.Buffer
	_ = run(language, &macros, []string{"-dM", "-E", "-x", "c", "/dev/null"})
	versions := map[string]int{}
	for _, match := range versionMacro.FindAllStringSubmatch(macros.String(), -1) {
		versions[match[1]], _ = strconv.Atoi(match[2])
	}
	if clang := versions["__clang_major__"]; clang > 0 {
		return Dialect{Clang: clang}
	}
	return Dialect{GCC: versions["__GNUC__"]}
}
