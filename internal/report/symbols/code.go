package symbols

import (
	"debug/dwarf"
	"debug/elf"
	"path/filepath"
	"slices"
	"strings"
	"sync"
)

// Frame is a place in the source code.
type Frame struct {
	Function string // demangled, without parameters or template arguments; empty if unknown
	File     string // absolute, if the compiler recorded its folder; empty without debug information
	Line     int    // 0 without debug information
	Column   int    // in bytes, from 1; 0 if unknown
}

type addressRanges [][2]uint64

func (r addressRanges) contain(address uint64) bool {
	return slices.ContainsFunc(r, func(span [2]uint64) bool { return span[0] <= address && address < span[1] })
}

// unit is one compiled source file.
type unit struct {
	entry  *dwarf.Entry
	ranges addressRanges
	code   func() *unitCode
}

type unitCode struct {
	files     []*dwarf.LineFile
	lines     []lineSpan
	functions []function // each before those inlined in it
}

type lineSpan struct {
	start, end   uint64
	file         *dwarf.LineFile
	line, column int
}

// function is the machine code of a function, or of one inlined call to it.
type function struct {
	entry  *dwarf.Entry
	ranges addressRanges
}

// Frames returns the source of the instruction at an address: the innermost function first, then
// each caller that it was inlined in. The result is empty if nothing is known.
// For a return address, use CallFrames.
func (f *File) Frames(address uint64) []Frame {
	symbol, hasSymbol := f.symbolAt(address, elf.STT_FUNC)
	for _, u := range f.units {
		if u.ranges.contain(address) {
			return f.framesInUnit(u, address, symbol.Name)
		}
	}
	if hasSymbol {
		return []Frame{{Function: sourceName(symbol.Name)}}
	}
	return nil
}

// CallFrames is Frames for the call that would return to an address.
func (f *File) CallFrames(returnAddress uint64) []Frame {
	return f.Frames(returnAddress - 1)
}

func (f *File) framesInUnit(u *unit, address uint64, symbol string) []Frame {
	code := u.code()
	var frame Frame
	for _, span := range code.lines {
		if span.start <= address && address < span.end {
			frame.File, frame.Line, frame.Column = u.path(span.file), span.line, span.column
			break
		}
	}

	var frames []Frame
	for _, fn := range slices.Backward(code.functions) {
		if !fn.ranges.contain(address) {
			continue
		}
		frame.Function = f.functionName(fn.entry)
		if fn.entry.Tag == dwarf.TagSubprogram {
			break
		}
		frames = append(frames, frame)
		line, _ := number(fn.entry, dwarf.AttrCallLine)
		column, _ := number(fn.entry, dwarf.AttrCallColumn)
		frame = Frame{Line: int(line), Column: int(column)}
		if i, ok := number(fn.entry, dwarf.AttrCallFile); ok && i >= 0 && i < int64(len(code.files)) {
			frame.File = u.path(code.files[i])
		}
	}
	// Only the symbol gives the scope of a lambda or of a static C++ function.
	if frame.Function == "" || strings.HasPrefix(symbol, "_Z") {
		frame.Function = sourceName(symbol)
	}
	return append(frames, frame)
}

func (f *File) functionName(entry *dwarf.Entry) string {
	if name := text(f.declaring(entry, dwarf.AttrLinkageName), dwarf.AttrLinkageName); name != "" {
		return sourceName(name)
	}
	return text(f.declaring(entry, dwarf.AttrName), dwarf.AttrName)
}

func (u *unit) path(file *dwarf.LineFile) string {
	folder, source := text(u.entry, dwarf.AttrCompDir), text(u.entry, dwarf.AttrName)
	switch {
	case file == nil:
		return ""
	// debug/dwarf puts the folder before an absolute name too, and clang gives the source one.
	case filepath.IsAbs(source) && file.Name == filepath.Join(folder, source):
		return filepath.Clean(source)
	case filepath.IsAbs(file.Name):
		return file.Name
	}
	return filepath.Join(folder, file.Name)
}

func (f *File) readUnits() {
	reader := f.debug.Reader()
	for {
		entry, err := reader.Next()
		if err != nil || entry == nil {
			return
		}
		reader.SkipChildren()
		if entry.Tag != dwarf.TagCompileUnit && entry.Tag != dwarf.TagSkeletonUnit {
			continue
		}
		ranges, _ := f.debug.Ranges(entry)
		f.units = append(f.units, &unit{entry, ranges, sync.OnceValue(func() *unitCode { return f.readCode(entry) })})
	}
}

func (f *File) readCode(unitEntry *dwarf.Entry) *unitCode {
	code := new(unitCode)
	// LineReader.SeekPC expects ascending addresses, which optimised code and C++ do not have.
	if reader, _ := f.debug.LineReader(unitEntry); reader != nil {
		previous := dwarf.LineEntry{EndSequence: true}
		for row := (dwarf.LineEntry{}); reader.Next(&row) == nil; previous = row {
			if !previous.EndSequence && previous.Address < row.Address {
				code.lines = append(code.lines, lineSpan{previous.Address, row.Address, previous.File, previous.Line, previous.Column})
			}
		}
		code.files = reader.Files()
	}
	f.walk(unitEntry, func(entry *dwarf.Entry, _ []*dwarf.Entry) bool {
		if entry.Tag == dwarf.TagSubprogram || entry.Tag == dwarf.TagInlinedSubroutine {
			if ranges, _ := f.debug.Ranges(entry); len(ranges) > 0 {
				code.functions = append(code.functions, function{entry, ranges})
			}
		}
		return true
	})
	return code
}
