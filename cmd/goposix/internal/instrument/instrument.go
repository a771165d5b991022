// Package instrument compiles a program with the hooks that the checker needs.
package instrument

import (
	"bytes"
	"crypto/sha256"
	"debug/elf"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/goposix/goposix/cmd/goposix/internal/compiler"
	"github.com/goposix/goposix/cmd/goposix/internal/layout"
	"github.com/goposix/goposix/internal/check/explore"
)

var instrumentation = strings.Fields(`-fsanitize=thread -fsanitize-coverage=trace-pc -fno-pie -fno-optimize-sibling-calls
	-U_FORTIFY_SOURCE -Wno-tsan -fno-builtin-memcpy -fno-builtin-memmove -fno-builtin-memset
	-fno-builtin-memcmp -fno-builtin-strcpy -fno-builtin-strncpy -fno-builtin-strcat -fno-builtin-strcmp
	-fno-builtin-stpcpy -fno-builtin-strncat -fno-builtin-strncmp -fno-builtin-memchr -fno-builtin-sprintf
	-fno-builtin-snprintf -fno-builtin-vsprintf -fno-builtin-vsnprintf`)

// Left alone, an uninitialised variable holds whatever the hooks last put on the stack, and that
// differs when they trace. Compilers before gcc 12 lack this option.
const zeroLocals = "-ftrivial-auto-var-init"

// A schedule file may come from someone else, so its options must not run programs or write files.
var harmlessOption = regexp.MustCompile(`^(-[DUILl].*|-O\w*|-g\w*|-w|-ansi|-pedantic(-errors)?|-pthreads?|-pipe|-rdynamic|` +
	`-i(nclude|system|quote|dirafter)|-std=[\w+:]+|-W[\w+=-]*|-m[\w.=-]+|-f(input|exec)-charset=[\w-]+|` +
	`-f(max-errors|diagnostics-color|visibility)=\w+|-f[a-z][a-z0-9-]*|[^-@].*)$`)

var unwantedOption = regexp.MustCompile(`^-f(no-)?(sanitize|dump|profile|plugin|lto|test-coverage|stack-usage|callgraph|omit-frame)|^-g0$`)

func checkOptions(program compiler.Program) error {
	for _, option := range slices.Concat(program.Flags, program.Link) {
		if !harmlessOption.MatchString(option) || unwantedOption.MatchString(option) {
			return fmt.Errorf("the option %q cannot be used in a check", option)
		}
	}
	return nil
}

// Build compiles a program with the checker's hooks, into a folder.
func Build(program compiler.Program, files layout.Layout, folder string, diagnostics io.Writer) (explore.Target, error) {
	if err := checkOptions(program); err != nil {
		return explore.Target{}, err
	}
	runtime := filepath.Join(files.RuntimeDir, "libgoposix-check.so")
	if _, err := os.Stat(runtime); err != nil {
		return explore.Target{}, fmt.Errorf("the checker's runtime is not installed: %w", err)
	}
	// After the objects, so that a variable may have the name of one of our functions.
	program.Link = append([]string{"-Wl,--push-state,--no-as-needed", runtime, "-Wl,--pop-state"}, program.Link...)
	var messages bytes.Buffer
	flags := slices.Concat(files.CompileFlags(), instrumentation, []string{"-include", filepath.Join(files.RuntimeDir, "check-prelude.h")})
	options := compiler.Options{
		CompileFlags: append(flags, zeroLocals+"=zero"),
		LinkFlags:    []string{"-no-pie", "-Wl,-z,now", "-Xlinker", "-rpath", "-Xlinker", files.RuntimeDir},
		Diagnostics:  &messages,
	}
	target := explore.Target{Executable: filepath.Join(folder, "bin", program.Name())}
	if err := os.Mkdir(filepath.Dir(target.Executable), 0o700); err != nil {
		return target, err
	}
	err := program.Build(target.Executable, options)
	if err != nil && strings.Contains(messages.String(), zeroLocals) {
		messages.Reset()
		options.CompileFlags = flags
		err = program.Build(target.Executable, options)
	}
	_, _ = messages.WriteTo(diagnostics) // there is nowhere else to complain
	if err == nil {
		target.Code, err = inspect(target.Executable)
	}
	return target, err
}

func inspect(executable string) (digest string, err error) {
	object, err := elf.Open(executable)
	if err != nil {
		return "", err
	}
	defer object.Close() //nolint:errcheck // it was only read
	imports, _ := object.ImportedSymbols()
	if slices.ContainsFunc(imports, isOpenMP) {
		return "", explore.UncheckableError{Reason: "uses OpenMP, whose runtime synchronises threads out of the checker's sight"}
	}
	hash := sha256.New()
	for _, name := range []string{".text", ".data"} {
		if section := object.Section(name); section != nil {
			if _, err := io.Copy(hash, section.Open()); err != nil {
				return "", err
			}
		}
	}
	return fmt.Sprintf("%x", hash.Sum(nil)), nil
}

func isOpenMP(symbol elf.ImportedSymbol) bool {
	return strings.HasPrefix(symbol.Name, "GOMP_") || strings.HasPrefix(symbol.Name, "__kmpc_")
}
