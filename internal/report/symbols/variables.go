package symbols

import (
	"debug/dwarf"
	"debug/elf"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
)

// Variable is the program's name for a place in memory.
type Variable struct {
	// Name is an expression such as "grid[1][3].lock", or "grid+320" without debug information.
	Name string
	// Function is the function that declares a local variable, where that is known.
	Function string
	Type     Type
}

// The two location expressions that mean a fixed address.
const (
	opAddress      = 0x03
	opAddressIndex = 0xa1
)

const addressSize = 8

type variableIndex struct {
	statics  []static
	scopes   map[dwarf.Offset]scope // of the variables not declared at file level
	standard map[dwarf.Offset]bool  // the classes of the C++ standard library
}

type static struct {
	entry   *dwarf.Entry
	address uint64
}

type scope struct {
	qualifier string // such as "bank::Account::"
	function  *dwarf.Entry
}

// Variable names the object at an address, down to the innermost member or element that is not
// part of a synchronisation object.
func (f *File) Variable(address uint64) (Variable, bool) {
	for _, v := range f.variables().statics {
		if address < v.address {
			continue
		}
		if part, covers := f.nameWithin(v.entry, address-v.address); covers {
			within := f.variables().scopes[f.declaring(v.entry, dwarf.AttrName).Offset]
			return Variable{within.qualifier + part.Name, f.functionName(within.function), part.Type}, true
		}
	}
	if symbol, ok := f.symbolAt(address, elf.STT_OBJECT); ok {
		return Variable{Name: sourceName(symbol.Name) + displacement(address-symbol.Value)}, true
	}
	return Variable{}, false
}

// nameWithin names what lies at an offset in a variable, if the variable is that large.
func (f *File) nameWithin(variable *dwarf.Entry, offset uint64) (Variable, bool) {
	named, typed := f.declaring(variable, dwarf.AttrName), f.declaring(variable, dwarf.AttrType)
	if named == nil || typed == nil {
		return Variable{}, false
	}
	variableType := f.follow(typed, dwarf.AttrType)
	if offset >= f.sizeOf(variableType, maxLinks) {
		return Variable{}, false
	}
	path, leaf := f.pathIn(variableType, offset, maxLinks)
	return Variable{Name: text(named, dwarf.AttrName) + path, Type: leaf}, true
}

func displacement(offset uint64) string {
	if offset == 0 {
		return ""
	}
	return fmt.Sprintf("+%d", offset)
}

func (f *File) indexVariables() *variableIndex {
	index := &variableIndex{scopes: map[dwarf.Offset]scope{}, standard: map[dwarf.Offset]bool{}}
	for _, u := range f.units {
		f.walk(u.entry, func(entry *dwarf.Entry, ancestors []*dwarf.Entry) bool {
			// Before DWARF 5, a static member is declared as a member.
			isStaticMember := entry.Tag == dwarf.TagMember && entry.Val(dwarf.AttrDeclaration) != nil
			switch {
			case isRecord(entry) && len(ancestors) > 0 && isStandardNamespace(ancestors[0]):
				index.standard[entry.Offset] = true
			case entry.Tag == dwarf.TagVariable || isStaticMember:
				if len(ancestors) > 0 {
					index.scopes[entry.Offset] = scopeOf(ancestors)
				}
				if address, ok := f.staticAddress(u, entry); ok {
					index.statics = append(index.statics, static{entry, address})
				}
			}
			return true
		})
	}
	return index
}

func isStandardNamespace(entry *dwarf.Entry) bool {
	name := text(entry, dwarf.AttrName)
	return entry.Tag == dwarf.TagNamespace && (name == "std" || strings.HasPrefix(name, "__gnu_"))
}

func scopeOf(ancestors []*dwarf.Entry) scope {
	var s scope
	for _, ancestor := range slices.Backward(ancestors) {
		if ancestor.Tag == dwarf.TagSubprogram || ancestor.Tag == dwarf.TagInlinedSubroutine {
			s.function = ancestor
			break
		}
		if name := text(ancestor, dwarf.AttrName); name != "" {
			s.qualifier = name + "::" + s.qualifier
		}
	}
	return s
}

// staticAddress returns the address of a variable that has a fixed one. The linker gives a
// variable that it discarded the address 0.
func (f *File) staticAddress(u *unit, variable *dwarf.Entry) (address uint64, ok bool) {
	location, _ := variable.Val(dwarf.AttrLocation).([]byte)
	switch {
	case len(location) == 1+addressSize && location[0] == opAddress:
		address = f.order.Uint64(location[1:])
	case len(location) > 1 && location[0] == opAddressIndex:
		index, length := binary.Uvarint(location[1:])
		base, _ := number(u.entry, dwarf.AttrAddrBase)
		start, end := uint64(base)+index*addressSize, uint64(len(f.addressTable))
		if length == len(location)-1 && start < end && end-start >= addressSize {
			address = f.order.Uint64(f.addressTable[start:])
		}
	}
	return address, address != 0
}
