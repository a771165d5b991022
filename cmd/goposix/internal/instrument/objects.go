package instrument

import (
	"bytes"
	"debug/elf"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/goposix/goposix/cmd/goposix/internal/compiler"
	"github.com/goposix/goposix/internal/check/explore"
)

// RequireHooks refuses a linked file if the command line that made it brought in an object, alone or
// from an archive, that has no hooks. Its races would go unseen.
func RequireHooks(linked string, words []string) error {
	file, err := elf.Open(linked)
	if err != nil {
		return nil // such as /dev/null, which nobody will check
	}
	defer file.Close() //nolint:errcheck // it was only read
	symbols, _ := file.Symbols()
	var names []string
	for _, path := range compiler.LinkerInputs(words) {
		if comesWithSystem(path) {
			continue
		}
		content, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		if isObject(content) && lacksHooks(content, nil) {
			names = append(names, path)
		}
		for name, member := range archiveMembers(path, content) {
			if lacksHooks(member, symbols) {
				names = append(names, fmt.Sprintf("%s(%s)", path, name))
			}
		}
	}
	if len(names) == 0 {
		return nil
	}
	const mostNamed = 5
	if slices.Sort(names); len(names) > mostNamed {
		names = append(names[:mostNamed], "more")
	}
	return explore.UncheckableError{Reason: fmt.Sprintf("has code from %s, in which the checker would see no races; "+
		`give the sources instead, or rebuild everything with "goposix cc --check"`, strings.Join(slices.Compact(names), ", "))}
}

func isBitcode(content []byte) bool { return bytes.HasPrefix(content, []byte("BC\xc0\xde")) }

func isObject(content []byte) bool {
	file, err := elf.NewFile(bytes.NewReader(content))
	return isBitcode(content) || err == nil && file.Type == elf.ET_REL
}

// lacksHooks reports whether a compiled file has code that was not built for a check. If there are
// linked symbols, only a file that gave them a function counts.
func lacksHooks(content []byte, linked []elf.Symbol) bool {
	file, err := elf.NewFile(bytes.NewReader(content))
	if err != nil {
		return isBitcode(content)
	}
	symbols, _ := file.Symbols()
	dynamic, _ := file.DynamicSymbols()
	if hasSymbol(symbols, "__tsan_init") || hasSymbol(dynamic, "__tsan_init") || hasSymbol(symbols, assemblyMark) {
		return false
	}
	// With -flto, an object holds its code in another form.
	if slices.ContainsFunc(file.Sections, func(s *elf.Section) bool { return strings.HasPrefix(s.Name, ".gnu.lto_") }) {
		return true
	}
	if linked == nil {
		return slices.ContainsFunc(file.Sections, func(s *elf.Section) bool { return s.Flags&elf.SHF_EXECINSTR != 0 && s.Size > 0 })
	}
	return slices.ContainsFunc(symbols, func(own elf.Symbol) bool {
		return isCode(file, own) && slices.ContainsFunc(linked, func(s elf.Symbol) bool {
			return s.Name == own.Name && s.Size == own.Size && s.Section != elf.SHN_UNDEF
		})
	})
}

func isCode(file *elf.File, symbol elf.Symbol) bool {
	return elf.ST_BIND(symbol.Info) != elf.STB_LOCAL && int(symbol.Section) < len(file.Sections) &&
		file.Sections[symbol.Section].Flags&elf.SHF_EXECINSTR != 0
}

func hasSymbol(symbols []elf.Symbol, name string) bool {
	return slices.ContainsFunc(symbols, func(s elf.Symbol) bool { return s.Name == name })
}
