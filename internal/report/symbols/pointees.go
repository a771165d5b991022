package symbols

import (
	"debug/dwarf"
	"fmt"
	"strings"
)

// Pointee names what lies at an offset from where a static pointer points, such as "queue->count"
// or "slots[3]".
func (f *File) Pointee(pointer, offset uint64) (Variable, bool) {
	for _, v := range f.variables().statics {
		if v.address == pointer {
			return f.through(v.entry, text(f.declaring(v.entry, dwarf.AttrName), dwarf.AttrName), offset)
		}
	}
	return Variable{}, false
}

// Allocated names what lies at an offset in a block that the caller calls label, such as
// "label->count". It takes the block's type from the one pointer that is declared on the line that
// allocated it, which is the call that would return to an address.
func (f *File) Allocated(returnAddress, offset uint64, label string) (Variable, bool) {
	subprogram, frames := f.subprogramAt(returnAddress-1), f.CallFrames(returnAddress)
	if subprogram == nil || len(frames) == 0 {
		return Variable{}, false
	}
	var declared []*dwarf.Entry
	f.walk(subprogram, func(entry *dwarf.Entry, _ []*dwarf.Entry) bool {
		if line, _ := number(entry, dwarf.AttrDeclLine); entry.Tag == dwarf.TagVariable && int(line) == frames[0].Line {
			declared = append(declared, entry)
		}
		return entry.Tag == dwarf.TagLexDwarfBlock
	})
	if len(declared) != 1 {
		return Variable{}, false
	}
	return f.through(declared[0], label, offset)
}

func (f *File) through(variable *dwarf.Entry, name string, offset uint64) (Variable, bool) {
	pointer := f.declaring(variable, dwarf.AttrType)
	for links := 0; pointer != nil && links < maxLinks && (links == 0 || isAlias(pointer)); links++ {
		pointer = f.follow(pointer, dwarf.AttrType)
	}
	if pointer == nil || pointer.Tag != dwarf.TagPointerType {
		return Variable{}, false
	}
	element := f.follow(pointer, dwarf.AttrType)
	size := f.sizeOf(element, maxLinks)
	if size == 0 {
		return Variable{}, false
	}
	path, leaf := f.pathIn(element, offset%size, maxLinks)
	switch member, isMember := strings.CutPrefix(path, "."); {
	case offset < size && isMember:
		name += "->" + member
	case offset < size && path == "":
		name = "*" + name
	default:
		name += fmt.Sprintf("[%d]%s", offset/size, path)
	}
	return Variable{Name: name, Type: leaf}, true
}
