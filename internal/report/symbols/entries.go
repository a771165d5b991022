package symbols

import "debug/dwarf"

// maxLinks bounds every chain of references between entries, which a damaged file can make circular.
const maxLinks = 64

// follow returns the entry that an attribute refers to, or nil.
func (f *File) follow(entry *dwarf.Entry, attribute dwarf.Attr) *dwarf.Entry {
	offset, ok := entry.Val(attribute).(dwarf.Offset)
	if !ok {
		return nil
	}
	reader := f.debug.Reader()
	reader.Seek(offset)
	target, _ := reader.Next()
	return target
}

// declaring returns the nearest entry that has an attribute: entry itself, or the declaration
// that it is a definition or an inlined copy of. It returns nil if none has.
func (f *File) declaring(entry *dwarf.Entry, attribute dwarf.Attr) *dwarf.Entry {
	for links := 0; entry != nil && links < maxLinks; links++ {
		if entry.Val(attribute) != nil {
			return entry
		}
		if origin := f.follow(entry, dwarf.AttrAbstractOrigin); origin != nil {
			entry = origin
		} else {
			entry = f.follow(entry, dwarf.AttrSpecification)
		}
	}
	return nil
}

// children returns the entries directly under parent.
func (f *File) children(parent *dwarf.Entry) []*dwarf.Entry {
	var found []*dwarf.Entry
	f.walk(parent, func(entry *dwarf.Entry, _ []*dwarf.Entry) bool {
		found = append(found, entry)
		return false
	})
	return found
}

// walk visits the entries under root, each with its ancestors below root, outermost first.
// It skips the children of an entry for which visit returns false.
func (f *File) walk(root *dwarf.Entry, visit func(entry *dwarf.Entry, ancestors []*dwarf.Entry) bool) {
	reader := f.debug.Reader()
	reader.Seek(root.Offset)
	if _, err := reader.Next(); err != nil || !root.Children {
		return
	}
	var ancestors []*dwarf.Entry
	for {
		entry, err := reader.Next()
		switch {
		case err != nil || entry == nil:
			return
		case entry.Tag == 0 && len(ancestors) == 0:
			return
		case entry.Tag == 0:
			ancestors = ancestors[:len(ancestors)-1]
		case !visit(entry, ancestors):
			reader.SkipChildren()
		case entry.Children:
			ancestors = append(ancestors, entry)
		}
	}
}

func text(entry *dwarf.Entry, attribute dwarf.Attr) string {
	if entry == nil {
		return ""
	}
	value, _ := entry.Val(attribute).(string)
	return value
}

func number(entry *dwarf.Entry, attribute dwarf.Attr) (int64, bool) {
	value, ok := entry.Val(attribute).(int64)
	return value, ok
}
