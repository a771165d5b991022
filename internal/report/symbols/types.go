package symbols

import (
	"debug/dwarf"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// Types are read from their entries because dwarf.Type leaves out base classes and namespaces.

// synchronisationType matches the C types whose insides mean nothing to a user. The locks of the
// C++ library end in one of these, behind members that pathInRecord leaves out.
var synchronisationType = regexp.MustCompile(`^((pthread|goposix)_\w+_t|sem_t|mtx_t|cnd_t|once_flag)$`)

// Type is how to read the bytes of a variable.
type Type int

// The types.
const (
	Unknown Type = iota
	Integer
	Float
	Pointer
	Synchronisation
)

// leaf is what a path ends at.
type leaf struct {
	kind  Type
	entry *dwarf.Entry // of a scalar's type

	volatile bool
}

// isSigAtomic reports whether it is a volatile sig_atomic_t, which is an int.
func (l leaf) isSigAtomic() bool {
	return l.volatile && l.entry != nil && text(l.entry, dwarf.AttrName) == "int"
}

func scalarType(t *dwarf.Entry) Type {
	const floatEncoding = 4
	switch encoding, _ := number(t, dwarf.AttrEncoding); {
	case t.Tag == dwarf.TagPointerType || t.Tag == dwarf.TagReferenceType:
		return Pointer
	case encoding == floatEncoding:
		return Float
	}
	return Integer
}

func isRecord(entry *dwarf.Entry) bool {
	return entry.Tag == dwarf.TagStructType || entry.Tag == dwarf.TagClassType || entry.Tag == dwarf.TagUnionType
}

func isAlias(entry *dwarf.Entry) bool {
	switch entry.Tag {
	case dwarf.TagTypedef, dwarf.TagConstType, dwarf.TagVolatileType, dwarf.TagRestrictType, dwarf.TagAtomicType:
		return true
	}
	return false
}

// sizeOf returns the size of a type in bytes, or 0 if it is unknown.
func (f *File) sizeOf(t *dwarf.Entry, links int) uint64 {
	if t == nil || links == 0 {
		return 0
	}
	if size, ok := number(t, dwarf.AttrByteSize); ok {
		return uint64(size)
	}
	switch {
	case isAlias(t):
		return f.sizeOf(f.follow(t, dwarf.AttrType), links-1)
	case t.Tag == dwarf.TagPointerType || t.Tag == dwarf.TagReferenceType:
		return addressSize
	case t.Tag == dwarf.TagArrayType:
		size := f.sizeOf(f.follow(t, dwarf.AttrType), links-1)
		for _, length := range f.dimensions(t) {
			size *= length
		}
		return size
	}
	return 0
}

func (f *File) dimensions(array *dwarf.Entry) []uint64 {
	var lengths []uint64
	for _, subrange := range f.children(array) {
		length, _ := number(subrange, dwarf.AttrCount)
		if last, ok := number(subrange, dwarf.AttrUpperBound); ok {
			length = last + 1
		}
		lengths = append(lengths, uint64(length))
	}
	return lengths
}

// pathIn returns the selectors, such as "[3].lock", that lead to an offset in a type, and what
// they end at.
func (f *File) pathIn(t *dwarf.Entry, offset uint64, links int) (path string, end leaf) {
	switch {
	case t == nil || links == 0:
	case synchronisationType.MatchString(text(t, dwarf.AttrName)):
		return "", leaf{kind: Synchronisation}
	case isAlias(t):
		path, end = f.pathIn(f.follow(t, dwarf.AttrType), offset, links-1)
		end.volatile = end.volatile || t.Tag == dwarf.TagVolatileType
		return path, end
	case t.Tag == dwarf.TagArrayType:
		return f.pathInArray(t, offset, links-1)
	case isRecord(t):
		return f.pathInRecord(t, offset, links-1)
	case offset == 0:
		return "", leaf{kind: scalarType(t), entry: t}
	}
	return displacement(offset), leaf{}
}

func (f *File) pathInArray(array *dwarf.Entry, offset uint64, links int) (path string, end leaf) {
	element := f.follow(array, dwarf.AttrType)
	size, lengths := f.sizeOf(element, links), f.dimensions(array)
	if size == 0 || len(lengths) == 0 || slices.Contains(lengths[1:], 0) {
		return displacement(offset), leaf{}
	}
	path, end = f.pathIn(element, offset%size, links)
	position := offset / size
	for _, length := range slices.Backward(lengths[1:]) {
		path = fmt.Sprintf("[%d]%s", position%length, path)
		position /= length
	}
	return fmt.Sprintf("[%d]%s", position, path), end
}

// plain returns a type without its typedefs and qualifiers, or nil for void.
func (f *File) plain(t *dwarf.Entry) *dwarf.Entry {
	for links := 0; t != nil && isAlias(t) && links < maxLinks; links++ {
		t = f.follow(t, dwarf.AttrType)
	}
	return t
}

func (f *File) isArray(t *dwarf.Entry) bool {
	t = f.plain(t)
	return t != nil && t.Tag == dwarf.TagArrayType
}

// isOpenEnded reports whether a type is an array without a fixed length.
func (f *File) isOpenEnded(t *dwarf.Entry) bool { return f.isArray(t) && f.sizeOf(t, maxLinks) == 0 }

// pathInRecord prefers a synchronisation object where members overlap, as in a union.
func (f *File) pathInRecord(record *dwarf.Entry, offset uint64, links int) (path string, end leaf) {
	var paths, bitFields []string
	var ends []leaf
	for _, member := range f.children(record) {
		if member.Tag != dwarf.TagMember && member.Tag != dwarf.TagInheritance {
			continue
		}
		start, isConstant := number(member, dwarf.AttrDataMemberLoc)
		isVirtualBase := !isConstant && member.Val(dwarf.AttrDataMemberLoc) != nil
		bits, isBitField := number(member, dwarf.AttrBitSize)
		first, isPlaced := number(member, dwarf.AttrDataBitOffset)
		if name := text(member, dwarf.AttrName); isPlaced && name != "" && uint64(first/8) <= offset && 8*offset < uint64(first+bits) {
			bitFields = append(bitFields, name)
		}
		if isVirtualBase || isBitField || member.Val(dwarf.AttrDeclaration) != nil {
			continue
		}
		memberType := f.follow(member, dwarf.AttrType)
		if offset < uint64(start) || offset-uint64(start) >= f.sizeOf(memberType, links) && !f.isOpenEnded(memberType) {
			continue
		}
		path, end = f.pathIn(memberType, offset-uint64(start), links)
		name := text(member, dwarf.AttrName)
		if isInternal := strings.HasPrefix(name, "_") && f.variables().standard[record.Offset]; name != "" && !isInternal {
			path = "." + name + path
		}
		if end.kind == Synchronisation {
			return path, end
		}
		paths, ends = append(paths, path), append(ends, end)
	}
	// An empty base class shares its offset with the first member, and gives an empty path.
	for i, path := range paths {
		if path != "" {
			return path, ends[i]
		}
	}
	switch {
	case len(bitFields) == 1:
		return "." + bitFields[0], leaf{}
	case len(bitFields) > 1: // they share a byte
		return ".{" + strings.Join(bitFields, ",") + "}", leaf{}
	case len(ends) > 0:
		return "", ends[len(ends)-1]
	}
	return displacement(offset), leaf{}
}
