package symbols

import (
	"debug/dwarf"
	"debug/elf"
	"slices"
	"strings"
)

// FunctionsNamed returns the start and end of each function that the source calls by a name. A C++
// method may be named without its class.
func (f *File) FunctionsNamed(name string) [][2]uint64 {
	var found [][2]uint64
	for _, symbol := range f.symbols {
		if elf.ST_TYPE(symbol.Info) != elf.STT_FUNC || symbol.Section == elf.SHN_UNDEF || symbol.Size == 0 {
			continue
		}
		span := [2]uint64{symbol.Value, symbol.Value + symbol.Size}
		if own := sourceName(symbol.Name); (own == name || strings.HasSuffix(own, "::"+name)) && !slices.Contains(found, span) {
			found = append(found, span)
		}
	}
	return found
}

// PassingStructures returns a function of gcc's that takes or returns a structure by value, or "".
// gcc's sanitizer does not report the copies that its callers make.
func (f *File) PassingStructures() (function string) {
	for _, u := range f.units {
		if !strings.HasPrefix(text(u.entry, dwarf.AttrProducer), "GNU") {
			continue
		}
		f.walk(u.entry, func(entry *dwarf.Entry, ancestors []*dwarf.Entry) bool {
			owner := entry
			if entry.Tag == dwarf.TagFormalParameter && len(ancestors) > 0 {
				owner = ancestors[len(ancestors)-1]
			}
			if function == "" && owner.Tag == dwarf.TagSubprogram && f.hasStructureType(entry) {
				function = f.functionName(owner)
			}
			return function == ""
		})
	}
	return function
}

// HasVoidMain reports whether main is declared to return nothing.
func (f *File) HasVoidMain() (void bool) {
	for _, u := range f.units {
		f.walk(u.entry, func(entry *dwarf.Entry, _ []*dwarf.Entry) bool {
			isMain := entry.Tag == dwarf.TagSubprogram && text(entry, dwarf.AttrName) == "main" && entry.Val(dwarf.AttrDeclaration) == nil
			void = void || isMain && entry.Val(dwarf.AttrType) == nil
			return false
		})
	}
	return void
}

func (f *File) hasStructureType(entry *dwarf.Entry) bool {
	for range maxLinks {
		if entry = f.follow(entry, dwarf.AttrType); entry == nil {
			return false
		}
		switch entry.Tag {
		case dwarf.TagStructType, dwarf.TagUnionType, dwarf.TagClassType:
			return true
		case dwarf.TagPointerType, dwarf.TagReferenceType, dwarf.TagRvalueReferenceType:
			return false
		}
	}
	return false
}
