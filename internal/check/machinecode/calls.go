// Package machinecode reads a program's instructions, to find what the search by states may leave out of
// a state. It knows x86-64. Wherever it is in doubt it leaves nothing out, which only makes a proof longer.
package machinecode

import (
	"bytes"
	"cmp"
	"debug/elf"
	"encoding/binary"
	"math"
	"slices"

	"golang.org/x/arch/x86/x86asm"

	"github.com/goposix/goposix/internal/check/protocol"
)

// The targets of a return, and of a jump through a register or a table. No address is either.
const (
	leavesFunction = math.MaxUint64 - iota
	unknownTarget
)

var endbr64 = []byte{0xf3, 0x0f, 0x1e, 0xfa}

type instruction struct {
	x86asm.Inst
	start, end uint64
	next       []uint64 // where the function may go from here
	callee     string   // if it calls a library
	format     string   // if that is printf
}

// Calls describes each call in an executable, in order of address.
func Calls(path string) []protocol.CallFacts {
	file, err := elf.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close() //nolint:errcheck // it was only read
	// An exception goes from a call to a place that the instructions do not name.
	text, rodata := file.Section(".text"), file.Section(".rodata")
	if file.Machine != elf.EM_X86_64 || text == nil || rodata == nil || file.Section(".gcc_except_table") != nil {
		return nil
	}
	code, _ := text.Data()
	constants, _ := rodata.Data()
	names, _ := file.Symbols()
	stubs := libraryStubs(file)
	var calls []protocol.CallFacts
	for _, name := range names {
		if start := name.Value - text.Addr; elf.ST_TYPE(name.Info) == elf.STT_FUNC && name.Value >= text.Addr && start+name.Size <= uint64(len(code)) {
			function := decode(code[start:start+name.Size], name.Value, stubs)
			readFormats(function, constants, rodata)
			calls = append(calls, callsIn(function)...)
		}
	}
	slices.SortFunc(calls, func(a, b protocol.CallFacts) int { return cmp.Compare(a.Return, b.Return) })
	return calls
}

func callsIn(function []instruction) (calls []protocol.CallFacts) {
	variables := ownVariables(function)
	live, unused, drawn := livePlaces(function), unusedRegisters(function), uint64(0)
	for _, in := range function {
		if in.Op == x86asm.CALL {
			paces, holders := onlyPaces(function, in)
			drawn |= holders
			dead := ^live.at(in.end)
			calls = append(calls, protocol.CallFacts{
				Return: uint32(in.end), Dead: uint8(dead & preserved), Unused: uint8(unused), OnlyPaces: paces,
				DeadWords: uint64(dead & variables >> firstWord),
			})
		}
	}
	framed := hasFrame(function)
	for i := range calls {
		calls[i].HasFrame, calls[i].DrawnWords = framed, drawn
	}
	return calls
}

func hasFrame(function []instruction) bool {
	return slices.ContainsFunc(function, func(in instruction) bool {
		return in.Op == x86asm.MOV && in.Args[0] == x86asm.RBP && in.Args[1] == x86asm.RSP
	})
}

// decode returns nothing if it does not know every instruction.
func decode(code []byte, address uint64, stubs map[uint64]string) (instructions []instruction) {
	for len(code) > 0 {
		decoded, err := x86asm.Decode(code, 64)
		switch {
		case bytes.HasPrefix(code, endbr64):
			decoded = x86asm.Inst{Op: x86asm.NOP, Len: len(endbr64)}
		case err != nil || decoded.Op == 0:
			return nil
		}
		in := instruction{Inst: decoded, start: address, end: address + uint64(decoded.Len)}
		distance, isDirect := in.Args[0].(x86asm.Rel)
		target := uint64(unknownTarget)
		if isDirect {
			target = in.end + uint64(distance)
		}
		switch in.next = []uint64{in.end}; {
		case in.Op == x86asm.CALL:
			in.callee = stubs[target]
		case in.Op == x86asm.RET:
			in.next[0] = leavesFunction
		case in.Op == x86asm.JMP:
			in.next[0] = target
		case isDirect:
			in.next = append(in.next, target)
		}
		instructions, code, address = append(instructions, in), code[in.Len:], in.end
	}
	return instructions
}

// find returns the index of the instruction that starts at an address.
func find(function []instruction, address uint64) (int, bool) {
	return slices.BinarySearchFunc(function, address, func(in instruction, address uint64) int { return cmp.Compare(in.start, address) })
}

// libraryStubs names the entries of the procedure linkage table, by the slot that each jumps through.
func libraryStubs(file *elf.File) map[uint64]string {
	const stubSize = 16
	slots, stubs := map[uint64]string{}, map[uint64]string{}
	imports, _ := file.DynamicSymbols()
	if section := file.Section(".rela.plt"); section != nil {
		var slot elf.Rela64
		for in := section.Open(); binary.Read(in, file.ByteOrder, &slot) == nil; {
			if i := int(elf.R_SYM64(slot.Info)) - 1; i >= 0 && i < len(imports) {
				slots[slot.Off] = imports[i].Name
			}
		}
	}
	for _, section := range []*elf.Section{file.Section(".plt"), file.Section(".plt.sec")} {
		if section == nil {
			continue
		}
		code, _ := section.Data()
		for _, in := range decode(code, section.Addr, nil) {
			if through, isMemory := in.Args[0].(x86asm.Mem); isMemory && in.Op == x86asm.JMP && through.Base == x86asm.RIP {
				stubs[in.start&^(stubSize-1)] = slots[in.end+uint64(int32(through.Disp))]
			}
		}
	}
	return stubs
}

// whole returns the 64-bit register that a general one is part of.
func whole(r x86asm.Reg) x86asm.Reg {
	switch {
	case r == 0 || r > x86asm.R15:
		return r
	case r >= x86asm.AX:
		return x86asm.RAX + (r-x86asm.AX)%16
	case r >= x86asm.AH:
		return x86asm.RAX + r - x86asm.AH
	}
	return x86asm.RAX + r - x86asm.AL
}

// overwritten returns the register that an instruction sets whatever it held. A narrow write keeps the rest.
func (in instruction) overwritten() x86asm.Reg {
	if to, isRegister := in.Args[0].(x86asm.Reg); isRegister && to >= x86asm.EAX && to <= x86asm.R15 && (in.moves() || in.Op == x86asm.POP) {
		return whole(to)
	}
	return 0
}

func (in instruction) moves() bool {
	return slices.Contains([]x86asm.Op{x86asm.MOV, x86asm.MOVZX, x86asm.MOVSX, x86asm.MOVSXD, x86asm.LEA}, in.Op)
}

// width returns the most bytes that an operand in memory can have.
func (in instruction) width() int {
	const widestVector = 64
	if in.MemBytes > 0 && (in.moves() || in.Op == x86asm.CMP || slices.Contains(arithmetic, in.Op)) {
		return in.MemBytes
	}
	return widestVector
}
