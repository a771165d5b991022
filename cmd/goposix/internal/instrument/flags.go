package instrument

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/goposix/goposix/cmd/goposix/internal/compiler"
	"github.com/goposix/goposix/cmd/goposix/internal/layout"
)

const (
	runtimeName    = "libgoposix-check.so"
	fixedAddresses = "-no-pie"
	// assemblyMark is a symbol in each object that was assembled for a check, and so can have no hooks.
	assemblyMark = "goposix_check_assembled"
)

var hooks = strings.Fields(`-fsanitize=thread -fsanitize-coverage=trace-pc -fno-pie -fno-optimize-sibling-calls
	-U_FORTIFY_SOURCE -fno-builtin-memcpy -fno-builtin-memmove -fno-builtin-memset
	-fno-builtin-memcmp -fno-builtin-strcpy -fno-builtin-strncpy -fno-builtin-strcat -fno-builtin-strcmp
	-fno-builtin-stpcpy -fno-builtin-strncat -fno-builtin-strncmp -fno-builtin-memchr -fno-builtin-sprintf
	-fno-builtin-snprintf -fno-builtin-vsprintf -fno-builtin-vsnprintf`)

// FirstEdition builds a program as release 0.1.0 did, so that its schedules still apply. The runtime's
// prelude.h looks for it too.
const FirstEdition = "-DGOPOSIX_CHECK_FIRST_EDITION"

// Expanded in place, these would use memory without a hook.
var laterHooks = strings.Fields(`-fno-builtin-bzero -fno-builtin-bcopy -fno-builtin-bcmp -fno-builtin-mempcpy
	-fno-builtin-strcasecmp -fno-builtin-strncasecmp`)

// buildOptions takes the program's own flags, which may ask for the build of an earlier release.
func buildOptions(files layout.Layout, flags []string) (compiler.Options, error) {
	library := filepath.Join(files.RuntimeDir, runtimeName)
	if _, err := os.Stat(library); err != nil {
		return compiler.Options{}, fmt.Errorf("the checker's runtime is not installed: %w", err)
	}
	hooks := hooks
	if !slices.Contains(flags, FirstEdition) {
		hooks = slices.Concat(hooks, laterHooks)
	}
	var amend func(string) error
	if !slices.Contains(flags, WithoutGaps) {
		hooks, amend = slices.Concat(hooks, []string{"-fdata-sections"}), addGaps
	}
	dialects := map[compiler.Language]func() compiler.Dialect{}
	for _, language := range []compiler.Language{compiler.C, compiler.CXX} {
		dialects[language] = sync.OnceValue(func() compiler.Dialect { return compiler.Identify(language) })
	}
	return compiler.Options{
		CompileFlags: files.CompileFlags(),
		SourceFlags: func(language compiler.Language, source string) []string {
			if compiler.IsAssembly(source) {
				return []string{"-Wa,-defsym," + assemblyMark + "=1"}
			}
			return slices.Concat(hooks, flagsOf(dialects[language]()), []string{"-include", filepath.Join(files.RuntimeDir, "check-prelude.h")})
		},
		Examine: func(language compiler.Language, translate func(...string) ([]byte, error)) []string {
			return markUnhooked(language, dialects[language](), translate)
		},
		Amend:     amend,
		LinkFlags: []string{"-Wl,-z,now", "-Xlinker", "-rpath", "-Xlinker", files.RuntimeDir},
		// After the objects, so that a variable may have the name of one of our functions.
		Libraries: []string{"-Wl,--push-state,--no-as-needed,-Bdynamic", library, "-Wl,--pop-state"},
	}, nil
}

// flagsOf returns the flags that not every compiler takes.
func flagsOf(dialect compiler.Dialect) []string {
	var flags []string
	if dialect.GCC >= 11 {
		flags = append(flags, "-Wno-tsan") // it warns of fences, which the checker does model
	}
	if dialect.Clang >= 12 {
		// Without a hook on the read in counter++, no update could be lost.
		flags = append(flags, "-Qunused-arguments", "-mllvm", "-tsan-instrument-read-before-write")
	}
	if dialect.Clang >= 12 && runtime.GOARCH == "amd64" {
		flags = append(flags, "-fno-integrated-as") // or the prelude's macros miss the compiler's own branches
	}
	// Left alone, an uninitialised variable holds whatever the hooks last put on the stack, and that
	// differs when they trace.
	if dialect.GCC >= 12 || dialect.Clang >= 8 {
		flags = append(flags, "-ftrivial-auto-var-init=zero")
	}
	if dialect.Clang >= 8 && dialect.Clang < 16 {
		flags = append(flags, "-enable-trivial-auto-var-init-zero-knowing-it-will-be-removed-from-clang")
	}
	return flags
}
