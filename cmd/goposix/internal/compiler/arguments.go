package compiler

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// takesValue lists the options whose value may be the next word.
var takesValue = strings.Fields(`-o -x -D -U -I -L -l -A -B -T -u -e -z -MF -MT -MQ
	-include -imacros -isystem -iquote -idirafter -iprefix -iwithprefix -iwithprefixbefore -isysroot
	-imultilib -Xlinker -Xassembler -Xpreprocessor -Xclang -mllvm -target -aux-info -specs -wrapper
	-dumpbase -dumpbase-ext -dumpdir --param --sysroot`)

var (
	stopsBeforeLinking = []string{"-c", "-S", "-E", "-M", "-MM", "-r", "-fsyntax-only"}
	linksStatically    = []string{"-static", "--static", "-static-pie"}

	linkerOption  = regexp.MustCompile(`^(-[lLTz]|-Wl,|-(Xlinker|u|rdynamic|s|pie|no-pie)$|-static-lib|-fuse-ld=)`)
	headerFile    = regexp.MustCompile(`(?i)\.(h|hh|hpp|hxx|h\+\+)$`)
	sharedLibrary = regexp.MustCompile(`\.so(\.\d+)*$`)
	linkerInput   = regexp.MustCompile(`\.(o|a|so(\.\d+)*)$`)
)

// argument is one file, or one option with its value, from a compiler's command line.
type argument []string

func (a argument) isFile() bool {
	return a[0] == "-" || !strings.HasPrefix(a[0], "-")
}

func (a argument) lacksValue() bool {
	return len(a) == 1 && slices.Contains(takesValue, a[0])
}

func splitArguments(words []string) []argument {
	var arguments []argument
	for len(words) > 0 {
		length := 1
		if len(words) > 1 && slices.Contains(takesValue, words[0]) {
			length = 2
		}
		arguments, words = append(arguments, words[:length]), words[length:]
	}
	return arguments
}

// languageOf returns the language that a file's name implies, or "" if it is not source code.
func languageOf(path string) Language {
	extension := filepath.Ext(path)
	if extension == ".c" {
		return C
	}
	switch strings.ToLower(extension) {
	case ".c", ".cc", ".cp", ".cpp", ".cxx", ".c++":
		return CXX
	case ".s":
		return Assembly
	}
	return ""
}

// asFile keeps the compiler from reading a path as an option or as a file of options.
func asFile(path string) string {
	if strings.HasPrefix(path, "-") || strings.HasPrefix(path, "@") {
		return "./" + path
	}
	return path
}

func isRegularFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

func hasPrefix(flags []string, prefix string) bool {
	return slices.ContainsFunc(flags, func(flag string) bool { return strings.HasPrefix(flag, prefix) })
}
