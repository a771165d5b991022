package instrument

import (
	"crypto/sha256"
	"debug/elf"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/goposix/goposix/cmd/goposix/internal/compiler"
	"github.com/goposix/goposix/cmd/goposix/internal/unittest"
	"github.com/goposix/goposix/internal/check/explore"
	"github.com/goposix/goposix/internal/check/protocol"
	"github.com/goposix/goposix/internal/report/symbols"
)

// Executable is what a program's file says about it.
type Executable struct {
	Code          string // a digest of its instructions and initial data
	StartsThreads bool   // it has a call that could
	Forks         bool
	HasVoidMain   bool
	Gaps          []protocol.Gap
	Unseen        string   // completes "it ...", if some of its accesses to memory have no hooks
	Warnings      []string // of code in which the checker sees no races
	Notes         []string // of the system's libraries, in which it sees none either
	Suite         *unittest.Suite
}

var (
	openMP      = regexp.MustCompile(`^(GOMP_|__kmpc_)`)
	threadStart = regexp.MustCompile(`^(pthread_create|thrd_create)$|_M_start_thread`)
	fork        = regexp.MustCompile(`^(fork|_Fork|__fork)$`)
	cxxLibrary  = regexp.MustCompile(`^lib(std)?c\+\+\.`)
)

// ErrNotForCheck is for an ordinary program.
var ErrNotForCheck = explore.UncheckableError{Reason: `was not built for a check; build it with "goposix cc --check", or give its sources`}

// ErrIsGo is no UncheckableError, since the advice that comes with those is for C.
var ErrIsGo = errors.New("this program is written in Go; the package github.com/goposix/goposix/posix/posixtest " +
	"searches the schedules of a Go test, as docs/go.md explains")

// IsExecutable reports whether a file is a compiled program, and not an object or a library.
func IsExecutable(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := elf.Open(path)
	if err != nil {
		return false
	}
	defer file.Close() //nolint:errcheck // it was only read
	return file.Type == elf.ET_EXEC || slices.ContainsFunc(file.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP })
}

// Inspect refuses an executable that is not fit for a check. Run without the checker's runtime, a
// program would be neither scheduled nor kept from the user's files.
func Inspect(path string) (Executable, error) {
	file, err := elf.Open(path)
	if err != nil {
		return Executable{}, err
	}
	defer file.Close() //nolint:errcheck // it was only read
	libraries, _ := file.ImportedLibraries()
	imports, _ := file.DynamicSymbols()
	names, _ := file.Symbols()
	runtime, libc := slices.Index(libraries, runtimeName), slices.Index(libraries, "libc.so.6")
	reason := ""
	switch {
	case runtime < 0 && file.Section(".go.buildinfo") != nil:
		return Executable{}, ErrIsGo
	case runtime < 0 || file.Type != elf.ET_EXEC:
		return Executable{}, ErrNotForCheck
	case libc >= 0 && libc < runtime:
		reason = "is linked with the C library ahead of the checker; leave that option out"
	case len(names) == 0:
		reason = "has been stripped of the names that a report needs"
	case slices.ContainsFunc(imports, func(s elf.Symbol) bool { return openMP.MatchString(s.Name) }):
		reason = "uses OpenMP, whose runtime synchronises threads out of the checker's sight"
	}
	if reason != "" {
		return Executable{}, explore.UncheckableError{Reason: reason}
	}

	calls := func(names *regexp.Regexp) bool {
		return slices.ContainsFunc(imports, func(s elf.Symbol) bool { return s.Section == elf.SHN_UNDEF && names.MatchString(s.Name) })
	}
	result := Executable{Forks: calls(fork), StartsThreads: calls(fork) || calls(threadStart)}
	if hasSymbol(names, assemblyMark) {
		result.Warnings = append(result.Warnings, "part of the program is written in assembly, where the checker sees no races and no atomic instructions")
	}
	own, archives := ownLibraries(path, file, libraries), markedArchives(names)
	result.Notes, result.Suite = noteSystemLibraries(slices.Concat(archives, libraries), own), unittest.Detect(path, names)
	for _, library := range own {
		result.StartsThreads = true // for all we know
		if content, err := os.ReadFile(library); err == nil && lacksHooks(content, nil) {
			result.Warnings = append(result.Warnings,
				library+` was built without "goposix cc --check", so the checker cannot see the races in it`)
		}
	}
	debugInfo, err := symbols.Open(path)
	if err != nil {
		return Executable{}, err
	}
	result.HasVoidMain, result.Gaps = debugInfo.HasVoidMain(), findGaps(file, names)
	marked := slices.IndexFunc(names, func(s elf.Symbol) bool { return strings.HasPrefix(s.Name, unhookedMark) })
	switch {
	case len(result.Warnings)+len(archives) > 0:
		result.Unseen = "has code without the checker's hooks"
	case slices.ContainsFunc(libraries, cxxLibrary.MatchString):
		result.Unseen = "uses the C++ library, whose accesses the checker does not see"
	case marked >= 0:
		result.Unseen = "has accesses without the checker's hooks in " + strings.TrimPrefix(names[marked].Name, unhookedMark)
	default:
		result.Unseen = unseenCopies(debugInfo)
	}
	result.Code, err = digest(file)
	return result, err
}

func unseenCopies(file *symbols.File) string {
	if !file.HasDebugInfo() {
		return "has no debug information"
	}
	if function := file.PassingStructures(); function != "" {
		return fmt.Sprintf("passes a structure by value to or from %s, and gcc hides such copies from the checker", function)
	}
	return ""
}

// ownLibraries finds the shared libraries that do not come with the system, as the loader would.
func ownLibraries(path string, file *elf.File, names []string) []string {
	before, _ := file.DynString(elf.DT_RPATH)
	after, _ := file.DynString(elf.DT_RUNPATH)
	list := strings.Join(slices.Concat(before, []string{os.Getenv("LD_LIBRARY_PATH")}, after), ":")
	origin := filepath.Dir(path)
	folders := filepath.SplitList(strings.NewReplacer("$ORIGIN", origin, "${ORIGIN}", origin).Replace(list))
	var found []string
	for _, name := range names {
		library := compiler.FindIn(folders, name)
		if strings.Contains(name, "/") {
			library = name
		}
		if library != "" && name != runtimeName && !comesWithSystem(library) {
			found = append(found, library)
		}
	}
	return found
}

func digest(file *elf.File) (string, error) {
	hash := sha256.New()
	for _, name := range []string{".text", ".data"} {
		if section := file.Section(name); section != nil {
			if _, err := io.Copy(hash, section.Open()); err != nil {
				return "", err
			}
		}
	}
	return fmt.Sprintf("%x", hash.Sum(nil)), nil
}
