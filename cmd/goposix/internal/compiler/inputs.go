package compiler

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// Files returns the words of a command line that are files, and not options or their values.
func Files(words []string) []string {
	var files []string
	for _, arg := range splitArguments(words) {
		if arg.isFile() {
			files = append(files, arg[0])
		}
	}
	return files
}

// IsAssembly reports whether a file's name is that of assembly code.
func IsAssembly(path string) bool { return languageOf(path) == Assembly }

// LinkerInputs returns the compiled files that a command line gives to the linker: those that it
// names, and the libraries that -l finds outside the compiler's own folders.
func LinkerInputs(words []string) []string {
	var inputs, folders, libraries []string
	prefersArchives := false
	for _, arg := range splitArguments(words) {
		switch word := strings.Join(arg, ""); {
		case arg.isFile() && languageOf(word) == "":
			inputs = append(inputs, word)
		case strings.HasPrefix(word, "-L"):
			folders = append(folders, word[len("-L"):])
		case strings.HasPrefix(word, "-l"):
			libraries = append(libraries, word[len("-l"):])
		case strings.HasPrefix(word, "-Wl,"), arg[0] == "-Xlinker":
			options := strings.Split(strings.TrimPrefix(word, "-Xlinker"), ",")
			prefersArchives = prefersArchives || slices.Contains(options, "-Bstatic")
			inputs = append(inputs, slices.DeleteFunc(options, func(o string) bool { return !linkerInput.MatchString(o) })...)
		}
	}
	folders = append(folders, filepath.SplitList(os.Getenv("LIBRARY_PATH"))...)
	for _, library := range libraries {
		names := []string{"lib" + library + ".so", "lib" + library + ".a"}
		if prefersArchives {
			slices.Reverse(names)
		}
		if exact, isExact := strings.CutPrefix(library, ":"); isExact {
			names = []string{exact}
		}
		inputs = append(inputs, FindIn(folders, names...))
	}
	return slices.DeleteFunc(inputs, func(path string) bool { return !isRegularFile(path) })
}

// FindIn returns the first file with one of the names in the first folder that has one, or "".
func FindIn(folders []string, names ...string) string {
	for _, folder := range folders {
		for _, name := range names {
			if path := filepath.Join(folder, name); isRegularFile(path) {
				return path
			}
		}
	}
	return ""
}

// LibraryFolders returns the options that name the compiler's own folders for -l.
func LibraryFolders(language Language) (options []string) {
	var output strings.Builder
	_ = run(language, &output, []string{"-print-search-dirs"}) // if it cannot run, linking will say why
	lines := strings.Split(strings.TrimSpace(output.String()), "\n")
	_, list, _ := strings.Cut(lines[len(lines)-1], "=") // the word before it is translated
	for _, folder := range filepath.SplitList(list) {
		if resolved, err := filepath.EvalSymlinks(folder); err == nil {
			options = append(options, "-L"+resolved)
		}
	}
	return options
}

// IsSource reports whether a file's name is that of something to compile.
func IsSource(path string) bool { return languageOf(path) != "" }

// IsCode is IsSource, with headers.
func IsCode(path string) bool { return IsSource(path) || headerFile.MatchString(path) }

// WithoutLinking leaves out the options that are only for the linker.
func WithoutLinking(words []string) []string {
	return slices.Concat(slices.DeleteFunc(splitArguments(words), func(arg argument) bool { return linkerOption.MatchString(arg[0]) })...)
}

var takesPath = regexp.MustCompile(`^(-[IL]|-i(?:nclude|system|quote|dirafter))(.*)$`)

// OptionsFrom returns the options of a command line, for use in another folder than this one.
func OptionsFrom(folder string, words []string) (options []string) {
	for _, arg := range splitArguments(words) {
		if found := takesPath.FindStringSubmatch(strings.Join(arg, "")); found != nil && found[2] != "" && !filepath.IsAbs(found[2]) {
			// A bare name after -include may be that of one of the system's headers.
			if _, err := os.Stat(filepath.Join(folder, found[2])); err == nil {
				arg = argument{found[1], filepath.Join(folder, found[2])}
			}
		}
		if !arg.isFile() {
			options = append(options, arg...)
		}
	}
	return options
}
