package compiler

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Invocation is a command line that a project's own build gave to cc or c++.
type Invocation struct {
	Language  Language
	arguments []argument
}

// ParseInvocation reads a command line, and the files of options that it names with "@". It leaves
// out the options that are unwanted.
func ParseInvocation(language Language, words []string, unwanted func(option string) bool) Invocation {
	var all []string
	for _, word := range words {
		if path, isList := strings.CutPrefix(word, "@"); isList && isRegularFile(path) {
			all = append(all, splitOptionFile(string(readSource(path)))...)
		} else {
			all = append(all, word)
		}
	}
	return Invocation{language, slices.DeleteFunc(splitArguments(all), func(arg argument) bool { return unwanted(arg[0]) })}
}

// splitOptionFile splits at white space outside quotes, as gcc does.
func splitOptionFile(text string) []string {
	var word, quote string
	var words []string
	escaped := false
	for _, c := range strings.Split(text+"\n", "") {
		switch {
		case escaped:
			word, escaped = word+c, false
		case c == `\`:
			escaped = true
		case c == quote:
			quote = ""
		case quote == "" && (c == `"` || c == "'"):
			quote = c
		case quote != "" || strings.TrimSpace(c) != "":
			word += c
		case word != "":
			words, word = append(words, word), ""
		}
	}
	return words
}

// Words returns the command line.
func (v Invocation) Words() []string { return slices.Concat(v.arguments...) }

// Has reports whether any of the options is given.
func (v Invocation) Has(options ...string) bool {
	return slices.ContainsFunc(v.arguments, func(arg argument) bool { return slices.Contains(options, arg[0]) })
}

// Links reports whether the result is an executable or a shared library.
func (v Invocation) Links() bool {
	return !v.Has(stopsBeforeLinking...) &&
		slices.ContainsFunc(v.arguments, func(arg argument) bool { return arg.isFile() && !headerFile.MatchString(arg[0]) })
}

// Output returns the file that a link writes.
func (v Invocation) Output() string {
	for _, arg := range slices.Backward(v.arguments) {
		if strings.HasPrefix(arg[0], "-o") {
			return strings.Join(arg, "")[len("-o"):]
		}
	}
	return "a.out"
}

// Run does what the command line says. It compiles and links in separate steps, with the objects in
// a folder, so that the linker does not get the options' CompileFlags.
func (v Invocation) Run(options Options, folder string) error {
	files := Files(v.Words())
	for _, file := range files {
		if languageOf(file) == "" {
			continue
		}
		if err := checkEncoding(file, v.Words()); err != nil {
			return err
		}
	}
	switch {
	case len(files) == 0 || v.arguments[len(v.arguments)-1].lacksValue():
		return v.step(v.Words()) // a question such as --version, or a mistake for the compiler to report
	case !v.Links():
		var more []string // what is found in any one file goes for all
		for i := 0; i < len(files) && more == nil; i++ {
			more = options.examine(v.Language, files[i], v.translationFlags())
		}
		if err := v.step(slices.Concat(defaultFlags, options.compileFlags(v.Language, files[0]), more, v.Words())); err != nil {
			return err
		}
		return v.amendObjects(options, files)
	case v.Has(linksStatically...):
		return errStatic
	}
	link, err := v.compileEach(options, folder)
	if err != nil {
		return err
	}
	if v.Language == C && slices.ContainsFunc(files, func(file string) bool { return languageOf(file) == CXX }) {
		link = append(link, "-lstdc++")
	}
	before := 0
	for _, arg := range splitArguments(link) {
		if strings.HasPrefix(arg[0], "-l") || sharedLibrary.MatchString(arg[0]) {
			break
		}
		before += len(arg)
	}
	return v.step(slices.Concat(options.LinkFlags, defaultFlags, link[:before], options.Libraries, link[before:], mathLibrary))
}

// amendObjects follows a command that does not link.
func (v Invocation) amendObjects(options Options, sources []string) (err error) {
	switch {
	case !v.Has("-c") || v.Has("-S", "-E", "-M", "-MM", "-fsyntax-only"):
		return nil
	case hasPrefix(v.Words(), "-o"):
		return options.amend(v.Output())
	}
	for _, source := range sources {
		err = errors.Join(err, options.amend(strings.TrimSuffix(filepath.Base(source), filepath.Ext(source))+".o"))
	}
	return err
}

// translationFlags returns the options that neither name a file nor say what to write.
func (v Invocation) translationFlags() (flags []string) {
	for _, arg := range v.arguments {
		if word := arg[0]; !arg.isFile() && !linkerOption.MatchString(word) && !slices.Contains(stopsBeforeLinking, word) &&
			!strings.HasPrefix(word, "-o") && !strings.HasPrefix(word, "-M") {
			flags = append(flags, arg...)
		}
	}
	return flags
}

// compileEach returns the command line with an object in place of each source.
func (v Invocation) compileEach(options Options, folder string) (link []string, err error) {
	var flags []string
	for _, arg := range v.arguments {
		if !arg.isFile() && !linkerOption.MatchString(arg[0]) && arg[0] != "-shared" && arg[0][:2] != "-o" && arg[0][:2] != "-x" {
			flags = append(flags, arg...)
		}
	}
	if output := v.Output(); v.Has("-MD", "-MMD") && !hasPrefix(flags, "-MF") {
		flags = append(flags, "-MF", strings.TrimSuffix(output, filepath.Ext(output))+".d", "-MQ", output)
	}
	language := "none"
	for i, arg := range v.arguments {
		switch word := arg[0]; {
		case strings.HasPrefix(word, "-x"):
			language = strings.Join(arg, "")[len("-x"):]
		case arg.isFile() && (language != "none" || languageOf(word) != ""):
			object := filepath.Join(folder, fmt.Sprintf("%d.o", i))
			link = append(link, object)
			err = errors.Join(err, v.step(slices.Concat(defaultFlags, options.compileFlags(v.Language, word), flags,
				options.examine(v.Language, word, v.translationFlags()),
				[]string{"-c", "-o", object, "-x", language, word})), options.amend(object))
		case !arg.isFile() || !headerFile.MatchString(word):
			link = append(link, arg...)
		}
	}
	return link, err
}

func (v Invocation) step(args []string) error {
	cmd, err := command(v.Language, args...)
	if err != nil {
		return err
	}
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
	return finish(cmd)
}
