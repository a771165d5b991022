package symbols

import (
	"debug/dwarf"
	"fmt"
	"slices"
	"strings"
)

// Target is the type that a pointer points to. The zero Target is that of void *.
type Target struct {
	Size uint64 // of one element
	// Whole says that the pointer stands for the object itself: it is a C++ reference, or the hidden
	// address of a variable.
	Whole     bool
	Array     bool // it is known to point to several elements
	OpenEnded bool // it is a structure that ends in a flexible array
	Internal  bool // it is a private class of the C++ library

	file    *File
	element *dwarf.Entry
}

func (f *File) targetOf(pointer leaf) Target {
	if pointer.kind != Pointer {
		return Target{}
	}
	t := f.target(f.follow(pointer.entry, dwarf.AttrType))
	t.Whole = pointer.entry.Tag == dwarf.TagReferenceType
	return t
}

func (f *File) target(element *dwarf.Entry) Target {
	t := Target{Size: f.sizeOf(element, maxLinks), file: f, element: element}
	if record := f.plain(element); record != nil && isRecord(record) {
		t.Internal = f.variables().standard[record.Offset] && strings.HasPrefix(text(record, dwarf.AttrName), "_")
		t.OpenEnded = slices.ContainsFunc(f.children(record), func(member *dwarf.Entry) bool {
			return member.Tag == dwarf.TagMember && f.isOpenEnded(f.follow(member, dwarf.AttrType))
		})
	}
	return t
}

// indirect describes the word that holds a variable's address.
func (f *File) indirect(variable *dwarf.Entry) (Variable, bool) {
	name, typed := text(f.declaring(variable, dwarf.AttrName), dwarf.AttrName), f.declaring(variable, dwarf.AttrType)
	if name == "" || typed == nil {
		return Variable{}, false
	}
	element := f.follow(typed, dwarf.AttrType)
	isArray := f.isArray(element)
	if isArray {
		if len(f.dimensions(f.plain(element))) != 1 {
			return Variable{}, false // the length of a row is not known
		}
		element = f.follow(f.plain(element), dwarf.AttrType)
	}
	target := f.target(element)
	target.Whole, target.Array = true, isArray
	line, _ := number(variable, dwarf.AttrDeclLine)
	return Variable{Name: name, Root: name, Line: int(line), Type: Pointer, Target: target}, true
}

// At describes what lies at an offset from where the pointer points. Name is what follows the
// pointer's own name, such as "->count" or "[3]". If it is empty and the target is not Whole, a star
// goes before that name.
func (t Target) At(offset uint64) Variable {
	if t.Size == 0 {
		return Variable{Name: displacement(offset)}
	}
	index := offset / t.Size
	if t.OpenEnded {
		index = 0
	}
	path, end := t.file.pathIn(t.element, offset-index*t.Size, maxLinks)
	switch member, isMember := strings.CutPrefix(path, "."); {
	case t.Array || index > 0 || !t.Whole && path != "" && !isMember:
		path = fmt.Sprintf("[%d]%s", index, path)
	case isMember && !t.Whole:
		path = "->" + member
	}
	return Variable{Name: path, Type: end.kind, SigAtomic: end.isSigAtomic(), Target: t.file.targetOf(end)}
}
