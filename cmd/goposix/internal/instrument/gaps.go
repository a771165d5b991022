package instrument

import (
	"bytes"
	"cmp"
	"debug/elf"
	"os"
	"regexp"
	"slices"
	"strings"
	"unsafe"

	"github.com/goposix/goposix/internal/check/protocol"
)

// An overrun of a global variable must land in no other. So each is compiled into a section of its own,
// and that section is then made longer.

// WithoutGaps builds a program as releases up to 0.2.0 did, so that their schedules still apply.
const WithoutGaps = "-DGOPOSIX_CHECK_WITHOUT_GAPS"

// The compiler keeps tables of pointers, which have no symbols, in sections that begin with .data.rel.ro.
var variableSection = regexp.MustCompile(`^\.(bss|data)\.`)

func gapAfter(size uint64) uint64 { return min(max(size, protocol.SmallestGap), protocol.LargestGap) }

// addGaps leaves alone a file that is no object, as with -S.
func addGaps(object string) error {
	content, err := os.ReadFile(object)
	if err != nil {
		return nil //nolint:nilerr // the compiler has written somewhere else
	}
	file, err := elf.NewFile(bytes.NewReader(content))
	if err != nil || file.Type != elf.ET_REL || file.Class != elf.ELFCLASS64 {
		return nil //nolint:nilerr // as above
	}
	order := file.ByteOrder
	table := order.Uint64(content[unsafe.Offsetof(elf.Header64{}.Shoff):])
	for i, section := range file.Sections {
		if !variableSection.MatchString(section.Name) || section.Size == 0 || strings.HasPrefix(section.Name, ".data.rel.ro") {
			continue
		}
		header := table + uint64(i)*uint64(unsafe.Sizeof(elf.Section64{}))
		order.PutUint64(content[header+uint64(unsafe.Offsetof(elf.Section64{}.Size)):], section.Size+gapAfter(section.Size))
		if section.Type != elf.SHT_NOBITS { // its bytes move to the end of the file, where there is room
			order.PutUint64(content[header+uint64(unsafe.Offsetof(elf.Section64{}.Off)):], uint64(len(content)))
			content = append(content, content[section.Offset:section.Offset+section.Size]...)
			content = append(content, make([]byte, gapAfter(section.Size))...)
		}
	}
	return os.WriteFile(object, content, 0o666)
}

// findGaps returns them in order.
func findGaps(file *elf.File, names []elf.Symbol) []protocol.Gap {
	variables := slices.DeleteFunc(slices.Clone(names), func(s elf.Symbol) bool {
		return elf.ST_TYPE(s.Info) != elf.STT_OBJECT || s.Size == 0 || int(s.Section) >= len(file.Sections) ||
			file.Sections[s.Section].Name != ".data" && file.Sections[s.Section].Name != ".bss"
	})
	// A linker that has dropped the names of static variables leaves what only look like gaps.
	if !slices.ContainsFunc(variables, func(s elf.Symbol) bool { return elf.ST_BIND(s.Info) == elf.STB_LOCAL }) {
		return nil
	}
	slices.SortFunc(variables, func(a, b elf.Symbol) int { return cmp.Compare(a.Value, b.Value) })
	var gaps []protocol.Gap
	end := uint64(0)
	for i, variable := range variables {
		end = max(end, variable.Value+variable.Size)
		section := file.Sections[variable.Section]
		next := section.Addr + section.Size
		if i+1 < len(variables) {
			next = min(next, variables[i+1].Value)
		}
		if gap := gapAfter(variable.Size); next >= end+gap {
			gaps = append(gaps, protocol.Gap{Start: uint32(end), End: uint32(end + gap)})
		}
	}
	return gaps
}
