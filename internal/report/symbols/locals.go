package symbols

import (
	"bytes"
	"debug/dwarf"

	"github.com/go-delve/delve/pkg/dwarf/leb128"
)

// The location expressions that place a variable in its function's frame.
const (
	opDereference = 0x06
	opRegister0   = 0x50
	opFrameOffset = 0x91
	opCallerSP    = 0x9c
)

// Local names the object at a run-time address among the local variables of one call. The file
// holds the function and was loaded at bias. An array of variable length is found at the word that
// holds its address, as if it were a pointer.
func (f *File) Local(address, bias uint64, call, caller Registers) (found Variable, ok bool) {
	pc := call.PC - 1 - bias
	subprogram := f.subprogramAt(pc)
	if subprogram == nil {
		return found, false
	}
	base, known := f.frameBase(subprogram, call, caller)
	if !known {
		return found, false
	}
	f.walk(subprogram, func(entry *dwarf.Entry, ancestors []*dwarf.Entry) bool {
		if entry.Tag == dwarf.TagLexDwarfBlock || entry.Tag == dwarf.TagInlinedSubroutine {
			// Blocks that are never entered together may share their memory.
			ranges, _ := f.debug.Ranges(entry)
			return len(ranges) == 0 || addressRanges(ranges).contain(pc)
		}
		location, _ := entry.Val(dwarf.AttrLocation).([]byte)
		if len(location) < 2 || location[0] != opFrameOffset {
			return false
		}
		operand := bytes.NewBuffer(location[1:])
		offset, _ := leb128.DecodeSigned(operand)
		part, start, covers := Variable{}, base+uint64(offset), false
		if operand.Len() == 0 {
			part, covers = f.nameWithin(entry, address-start, 0)
		} else if address == start && bytes.Equal(operand.Bytes(), []byte{opDereference}) {
			part, covers = f.indirect(entry)
		}
		if covers {
			within := scopeOf(append([]*dwarf.Entry{subprogram}, ancestors...))
			part.Function, part.Start = f.functionName(within.function), start
			found, ok = part, true
		}
		return false
	})
	return found, ok
}

func (f *File) subprogramAt(address uint64) *dwarf.Entry {
	for _, u := range f.units {
		if !u.ranges.contain(address) {
			continue
		}
		for _, fn := range u.code().functions {
			if fn.entry.Tag == dwarf.TagSubprogram && fn.ranges.contain(address) {
				return fn.entry
			}
		}
	}
	return nil
}

func (f *File) frameBase(subprogram *dwarf.Entry, call, caller Registers) (uint64, bool) {
	base, _ := subprogram.Val(dwarf.AttrFrameBase).([]byte)
	if len(base) != 1 {
		return 0, false
	}
	switch numbers := pointerRegisters[f.machine]; uint64(base[0]) {
	case opCallerSP:
		return caller.SP, true
	case opRegister0 + numbers.fp:
		return call.FP, true
	case opRegister0 + numbers.sp:
		return call.SP, true
	}
	return 0, false
}
