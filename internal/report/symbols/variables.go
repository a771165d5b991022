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

	Root      string // the declared variable that Name starts with, such as "grid"
	Start     uint64 // where that begins
	Line      int    // where that is declared; 0 for a parameter
	Static    bool
	SigAtomic bool   // a signal handler may share it
	PastEnd   bool   // Name is the element just after an array's last
	Target    Target // what it points to, if it is a pointer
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
		if part, covers := f.nameWithin(v.entry, address-v.address, 0); covers {
			return f.asStatic(v, part), true
		}
	}
	if symbol, ok := f.symbolAt(address, elf.STT_OBJECT); ok {
		root := sourceName(symbol.Name)
		return Variable{Name: root + displacement(address-symbol.Value), Root: root, Start: symbol.Value, Static: true}, true
	}
	return f.pastArray(address)
}

// Object is Variable for an address that the program uses as a synchronisation object. If that is
// one past the end of an array of them, it is named so, and not after whatever else lies there.
func (f *File) Object(address uint64) (Variable, bool) {
	v, found := f.Variable(address)
	if v.Type != Synchronisation {
		if past, _ := f.pastArray(address); past.Type == Synchronisation {
			return past, true
		}
	}
	return v, found
}

func (f *File) pastArray(address uint64) (Variable, bool) {
	for _, v := range f.variables().statics {
		if part, _ := f.nameWithin(v.entry, address-v.address, 1); part.PastEnd {
			return f.asStatic(v, part), true
		}
	}
	return Variable{}, false
}

func (f *File) asStatic(v static, part Variable) Variable {
	within := f.variables().scopes[f.declaring(v.entry, dwarf.AttrName).Offset]
	part.Name, part.Root = within.qualifier+part.Name, within.qualifier+part.Root
	part.Function, part.Start, part.Static = f.functionName(within.function), v.address, true
	return part
}

// nameWithin names what lies at an offset in a variable, if the variable is that large. An array
// counts as longer by some extra elements.
func (f *File) nameWithin(variable *dwarf.Entry, offset, extra uint64) (Variable, bool) {
	named, typed := f.declaring(variable, dwarf.AttrName), f.declaring(variable, dwarf.AttrType)
	if named == nil || typed == nil {
		return Variable{}, false
	}
	variableType := f.follow(typed, dwarf.AttrType)
	size, slack := f.sizeOf(variableType, maxLinks), uint64(0)
	if extra > 0 && size > 0 && f.isArray(variableType) {
		slack = extra * f.sizeOf(f.follow(f.plain(variableType), dwarf.AttrType), maxLinks)
	}
	if offset >= size+slack {
		return Variable{}, false
	}
	path, end := f.pathIn(variableType, offset, maxLinks)
	v := Variable{Root: text(named, dwarf.AttrName), Type: end.kind, PastEnd: offset >= size, SigAtomic: end.isSigAtomic(), Target: f.targetOf(end)}
	v.Name = v.Root + path
	if line, _ := number(named, dwarf.AttrDeclLine); variable.Tag == dwarf.TagVariable {
		v.Line = int(line)
	}
	return v, true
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

// SizeAt returns the size of the global variable that begins at an address, or zero.
func (f *File) SizeAt(start uint64) uint64 {
	if symbol, ok := f.symbolAt(start, elf.STT_OBJECT); ok && symbol.Value == start {
		return symbol.Size
	}
	return 0
}
