package compiler

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/goposix/goposix/internal/report/symbols"
)

// ErrRejected means that the compiler failed, and has written why to Options.Diagnostics.
var ErrRejected = errors.New("the program does not compile")

// Options is what goposix adds to a user's Program. The user's flags come later, and so win.
type Options struct {
	CompileFlags []string  // only for compiling, such as Layout.CompileFlags
	LinkFlags    []string  // only for linking, such as Layout.LinkFlags
	Libraries    []string  // linked after the user's sources, and before the user's libraries
	Diagnostics  io.Writer // takes the compiler's output, unchanged

	// SourceFlags, if set, adds to CompileFlags for one file and the language of its compiler.
	SourceFlags func(compiler Language, source string) []string
	// Examine, if set, may have the compiler print a file in another form first. It returns more flags.
	Examine func(compiler Language, translate func(action ...string) ([]byte, error)) []string
	// Amend, if set, may change each object that has been compiled.
	Amend func(object string) error
}

func (o Options) amend(object string) error {
	if o.Amend == nil {
		return nil
	}
	return o.Amend(object)
}

func (o Options) compileFlags(compiler Language, source string) []string {
	if o.SourceFlags == nil {
		return o.CompileFlags
	}
	return slices.Concat(o.CompileFlags, o.SourceFlags(compiler, source))
}

// examine takes the user's own flags, which must name no file and no action.
func (o Options) examine(compiler Language, source string, own []string) []string {
	if o.Examine == nil || IsAssembly(source) {
		return nil
	}
	return o.Examine(compiler, func(action ...string) ([]byte, error) {
		cmd, err := command(compiler, slices.Concat(defaultFlags, o.compileFlags(compiler, source), own, action, []string{"-o", "-", asFile(source)})...)
		if err != nil {
			return nil, err
		}
		return cmd.Output()
	})
}

// Reports need lines, names and backtraces.
var defaultFlags = []string{"-g", "-fno-omit-frame-pointer", "-pthread"}

var looksLikeCXX = regexp.MustCompile(`#\s*include\s*<\w+>|\bstd::|\busing\s+namespace\b|\btemplate\s*<|\b(public|private):`)

// Build compiles and links the program, with debug information, into the file output.
// It does not read standard input.
func (p Program) Build(output string, options Options) error {
	for _, source := range p.Sources {
		if err := checkEncoding(source, p.Flags); err != nil {
			return err
		}
	}
	objectDir, err := os.MkdirTemp(filepath.Dir(asFile(output)), "objects")
	if err != nil {
		return err
	}
	defer os.RemoveAll(objectDir) //nolint:errcheck // the program does not need them

	capitalC, linker := p.languageOfCapitalC(options), C
	var objects, outdated []string
	var rejected error
	for i, source := range p.Sources {
		language := languageOf(source)
		if hasCapitalC(source) {
			language = capitalC
		}
		if language == CXX {
			linker = CXX
		}
		object := asFile(filepath.Join(objectDir, fmt.Sprintf("%d.o", i)))
		objects = append(objects, object)
		lenient, err := p.examineAndCompile(source, language, options, object)
		if err == nil {
			err = options.amend(object)
		}
		if lenient {
			outdated = append(outdated, source)
		}
		if errors.Is(err, ErrRejected) {
			rejected = err // like cc, go on to show every file's errors
			err = checkHeaderEncodings(source, p.Flags, map[string]bool{})
		}
		if err != nil {
			return err
		}
	}
	if rejected != nil {
		return rejected
	}
	if len(outdated) > 0 {
		_, _ = fmt.Fprintf(options.Diagnostics, lenientNotice, symbols.Printable(strings.Join(outdated, ", ")))
	}
	err = run(linker, options.Diagnostics, slices.Concat(options.LinkFlags, defaultFlags, p.flagsFor(linker),
		objects, options.Libraries, p.Link, mathLibrary, []string{"-o", asFile(output)}))
	if i := slices.IndexFunc(p.Sources, isEmptyFile); i >= 0 && errors.Is(err, ErrRejected) {
		return fmt.Errorf("%s is empty: has it been saved?", p.Sources[i])
	}
	return err
}

// examineAndCompile does both at once, since few files need more flags.
func (p Program) examineAndCompile(source string, language Language, options Options, object string) (lenient bool, err error) {
	examined := make(chan []string)
	go func() {
		examined <- options.examine(language, source, append(p.flagsFor(language), "-x", string(language)))
	}()
	lenient, err = p.compileObject(source, language, options, object)
	if more := <-examined; err == nil && len(more) > 0 {
		options.CompileFlags, options.Diagnostics = slices.Concat(options.CompileFlags, more), io.Discard
		return p.compileObject(source, language, options, object)
	}
	return lenient, err
}

func isEmptyFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular() && info.Size() == 0
}

func (p Program) compile(source string, language Language, options Options, action ...string) error {
	args := slices.Concat(defaultFlags, options.compileFlags(language, source), p.flagsFor(language), action)
	// gcc hands the bare name to its next stage, which would read "@a.c" as "the options in a.c".
	if strings.HasPrefix(filepath.Base(source), "@") {
		args = append(args, "-dumpbase", "source")
	}
	return run(language, options.Diagnostics, append(args, "-x", string(language), asFile(source)))
}

// flagsFor leaves out a -std that is meant for the program's other language.
func (p Program) flagsFor(language Language) []string {
	return slices.DeleteFunc(slices.Clone(p.Flags), func(flag string) bool {
		return strings.HasPrefix(flag, "-std=") && strings.Contains(flag, "++") != (language == CXX)
	})
}

func hasCapitalC(source string) bool {
	return filepath.Ext(source) == ".C"
}

// languageOfCapitalC decides what the program's ".C" files hold. To gcc that means C++, but files
// from Windows are as often C. They get one answer, so that they can call each other.
func (p Program) languageOfCapitalC(options Options) Language {
	options.Diagnostics = io.Discard
	allCompileAs := func(language Language) bool {
		return !slices.ContainsFunc(p.Sources, func(source string) bool {
			return hasCapitalC(source) && p.compile(source, language, options, "-fsyntax-only", "-w") != nil
		})
	}
	hasCXX := slices.ContainsFunc(p.Sources, func(source string) bool {
		return languageOf(source) == CXX && !hasCapitalC(source)
	})
	preferred, other := C, CXX
	if hasCXX || hasPrefix(p.Flags, "-std=c++") || hasPrefix(p.Flags, "-std=gnu++") {
		preferred, other = CXX, C
	}
	switch {
	case allCompileAs(preferred):
		return preferred
	case slices.ContainsFunc(p.Sources, func(s string) bool { return hasCapitalC(s) && looksLikeCXX.Match(readSource(s)) }):
		return CXX
	case allCompileAs(other):
		return other
	}
	return preferred
}

func run(language Language, diagnostics io.Writer, args []string) error {
	cmd, err := command(language, args...)
	if err != nil {
		return err
	}
	cmd.Stdout, cmd.Stderr = diagnostics, diagnostics
	return finish(cmd)
}

func finish(cmd *exec.Cmd) error {
	err := cmd.Run()
	if exit := new(exec.ExitError); errors.As(err, &exit) && exit.Exited() {
		return ErrRejected
	}
	if err != nil {
		return fmt.Errorf("running %s: %w", cmd.Path, err)
	}
	return nil
}
