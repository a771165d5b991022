package instrument

import (
	"debug/elf"
	"encoding/hex"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/goposix/goposix/cmd/goposix/internal/compiler"
	"github.com/goposix/goposix/internal/report/symbols"
)

// The system's libraries may be linked without hooks, since their sources are not at hand.

// A program has a symbol for each such archive: this, and its name in hexadecimal.
const archiveMark = "goposix_check_archive_"

var (
	systemLibrary = regexp.MustCompile(`^(/usr(/local)?)?/lib(32|64)?/|^/nix/store/`)
	// The checker knows what these do.
	languageRuntime = regexp.MustCompile(`^(lib(c|m|rt|dl|pthread|gcc_s|atomic|unwind|(std)?c\+\+(abi)?|goposix(-check)?)\.so|ld-linux)`)
)

func comesWithSystem(path string) bool {
	absolute, err := filepath.Abs(path)
	return err == nil && systemLibrary.MatchString(absolute)
}

// markArchives returns the linker's options that record the system's archives on a command line.
func markArchives(language compiler.Language, words []string) (options []string) {
	if slices.ContainsFunc(words, func(word string) bool { return strings.HasPrefix(word, "-l") }) {
		words = slices.Concat(words, compiler.LibraryFolders(language))
	}
	for _, path := range compiler.LinkerInputs(words) {
		if filepath.Ext(path) != ".a" || !comesWithSystem(path) {
			continue
		}
		content, _ := os.ReadFile(path) // the linker will complain
		for _, member := range archiveMembers(path, content) {
			if lacksHooks(member, nil) {
				options = append(options, "-Wl,--defsym,"+archiveMark+hex.EncodeToString([]byte(filepath.Base(path)))+"=1")
				break
			}
		}
	}
	return options
}

func markedArchives(symbols []elf.Symbol) (names []string) {
	for _, symbol := range symbols {
		if encoded, isMark := strings.CutPrefix(symbol.Name, archiveMark); isMark {
			name, _ := hex.DecodeString(encoded)
			names = append(names, string(name))
		}
	}
	return names
}

func noteSystemLibraries(libraries, own []string) []string {
	libraries = slices.DeleteFunc(libraries, func(name string) bool {
		return languageRuntime.MatchString(name) || slices.ContainsFunc(own, func(path string) bool { return filepath.Base(path) == filepath.Base(name) })
	})
	if slices.Sort(libraries); len(libraries) == 0 {
		return nil
	}
	return []string{"The system's " + symbols.Printable(strings.Join(libraries, ", ")) +
		" came without hooks. In such code the checker sees locks, but no races and no atomic operations."}
}
