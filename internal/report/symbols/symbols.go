// Package symbols turns addresses in an ELF file into the names that its source code uses.
//
// Unless a function takes the object's load bias, every address is a link-time address: the
// run-time address less that bias.
// Names and paths come from the user's program; pass them through Printable before showing them.
package symbols

import (
	"debug/dwarf"
	"debug/elf"
	"encoding/binary"
	"fmt"
	"strings"
	"sync"

	"github.com/ianlancetaylor/demangle"
)

// File is a program or a shared library. It holds no descriptor and is safe for concurrent use.
type File struct {
	symbols      []elf.Symbol
	debug        *dwarf.Data // nil without debug information
	units        []*unit
	addressTable []byte // .debug_addr
	order        binary.ByteOrder
	machine      elf.Machine
	variables    func() *variableIndex
	unwinding    unwindTable
}

// Open reads the symbols and debug information of an ELF file.
// Debug information that cannot be read counts as absent.
func Open(path string) (*File, error) {
	object, err := elf.Open(path)
	if err != nil {
		return nil, fmt.Errorf("reading the symbols of %s: %w", path, err)
	}
	defer object.Close() //nolint:errcheck // only read

	f := &File{order: object.ByteOrder, machine: object.Machine}
	f.unwinding.load(object)
	f.variables = sync.OnceValue(f.indexVariables)
	if f.symbols, err = object.Symbols(); err != nil {
		f.symbols, _ = object.DynamicSymbols() // all that a stripped file has
	}
	if debug, err := object.DWARF(); err == nil {
		f.debug = debug
		f.readUnits()
	}
	if section := object.Section(".debug_addr"); section != nil {
		f.addressTable, _ = section.Data()
	}
	return f, nil
}

// HasDebugInfo reports whether any part of the file was compiled with -g.
func (f *File) HasDebugInfo() bool {
	return len(f.units) > 0
}

// symbolAt returns the symbol of the given kind that covers an address.
func (f *File) symbolAt(address uint64, kind elf.SymType) (elf.Symbol, bool) {
	for _, symbol := range f.symbols {
		if elf.ST_TYPE(symbol.Info) == kind && symbol.Section != elf.SHN_UNDEF &&
			address >= symbol.Value && address-symbol.Value < symbol.Size {
			return symbol, true
		}
	}
	return elf.Symbol{}, false
}

// sourceName undoes what the compiler and linker add to a name: mangling, a symbol version, and
// suffixes such as ".constprop.0".
func sourceName(symbol string) string {
	if end := strings.IndexAny(symbol, ".@"); end > 0 {
		symbol = symbol[:end]
	}
	return demangle.Filter(symbol, demangle.NoParams, demangle.NoEnclosingParams, demangle.NoTemplateParams)
}
