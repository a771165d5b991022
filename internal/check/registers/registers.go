// Package registers finds the registers whose values a program will never read again. Left in a state,
// the old value of a counter would make two orders of its increments look different for ever after.
//
// It knows x86-64. Wherever it is in doubt a register counts as live, which only makes a proof longer.
package registers

import (
	"bytes"
	"cmp"
	"debug/elf"
	"math"
	"slices"

	"golang.org/x/arch/x86/x86asm"

	"github.com/goposix/goposix/internal/check/protocol"
)

// set has a bit for each register that a call preserves, in the order of host/digest.c.
type set = uint8

const all set = 1<<5 - 1

var bits = map[x86asm.Reg]set{
	x86asm.BL: 1, x86asm.BH: 1, x86asm.BX: 1, x86asm.EBX: 1, x86asm.RBX: 1,
	x86asm.R12B: 2, x86asm.R12W: 2, x86asm.R12L: 2, x86asm.R12: 2,
	x86asm.R13B: 4, x86asm.R13W: 4, x86asm.R13L: 4, x86asm.R13: 4,
	x86asm.R14B: 8, x86asm.R14W: 8, x86asm.R14L: 8, x86asm.R14: 8,
	x86asm.R15B: 16, x86asm.R15W: 16, x86asm.R15L: 16, x86asm.R15: 16,
}

var endbr64 = []byte{0xf3, 0x0f, 0x1e, 0xfa}

// instruction is what the analysis needs of one. Its places are offsets in the function.
type instruction struct {
	start, end, target      int
	reads, overwrites       set
	calls, jumps, setsFrame bool
	diverges                bool // it never goes on to the next
}

// AtCalls describes each call in an executable, in order of address.
func AtCalls(path string) []protocol.CallRegisters {
	file, err := elf.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close() //nolint:errcheck // it was only read
	// An exception goes from a call to a place that the instructions do not name.
	text := file.Section(".text")
	if file.Machine != elf.EM_X86_64 || text == nil || file.Section(".gcc_except_table") != nil {
		return nil
	}
	code, _ := text.Data()
	names, _ := file.Symbols()
	var calls []protocol.CallRegisters
	for _, name := range names {
		if start := name.Value - text.Addr; elf.ST_TYPE(name.Info) == elf.STT_FUNC && name.Value >= text.Addr && start+name.Size <= uint64(len(code)) {
			calls = append(calls, inFunction(code[start:start+name.Size], uint32(name.Value))...)
		}
	}
	slices.SortFunc(calls, func(a, b protocol.CallRegisters) int { return cmp.Compare(a.Return, b.Return) })
	return calls
}

func inFunction(code []byte, address uint32) (calls []protocol.CallRegisters) {
	instructions, used := decode(code), set(0)
	// What is read from each place on. Any place that is no instruction of the function reads all.
	live := map[int]set{}
	liveAt := func(place int) set {
		if registers, known := live[place]; known {
			return registers
		}
		return all
	}
	if !slices.ContainsFunc(instructions, func(in instruction) bool { return in.setsFrame }) { // its caller cannot be found
		used = all
	}
	for _, in := range instructions {
		live[in.start], used = 0, used|in.reads|in.overwrites
	}
	for grown := true; grown; {
		grown = false
		for _, in := range slices.Backward(instructions) {
			after := set(0)
			if in.jumps {
				after = liveAt(in.target)
			}
			if !in.diverges {
				after |= liveAt(in.end)
			}
			before := after&^in.overwrites | in.reads
			grown, live[in.start] = grown || before != live[in.start], before
		}
	}
	for _, in := range instructions {
		if _, known := live[in.target]; in.jumps && !known && in.target != leavesFunction { // the function may go on there
			used = all
		}
	}
	for _, in := range instructions {
		if in.calls {
			calls = append(calls, protocol.CallRegisters{Return: address + uint32(in.end), Dead: all &^ liveAt(in.end), Unused: all &^ used})
		}
	}
	return calls
}

// The targets of a return, and of a jump through a register or a table. No offset can be either.
const (
	leavesFunction = math.MinInt + iota
	unknownTarget
)

// decode returns nothing if it does not know every instruction.
func decode(code []byte) (instructions []instruction) {
	for at := 0; at < len(code); at = instructions[len(instructions)-1].end {
		decoded, err := x86asm.Decode(code[at:], 64)
		switch {
		case bytes.HasPrefix(code[at:], endbr64):
			decoded = x86asm.Inst{Op: x86asm.NOP, Len: len(endbr64)}
		case err != nil || decoded.Op == 0:
			return nil
		}
		instructions = append(instructions, describe(decoded, at))
	}
	return instructions
}

func describe(decoded x86asm.Inst, at int) instruction {
	in := instruction{start: at, end: at + decoded.Len, target: unknownTarget}
	arguments := decoded.Args[:]
	in.setsFrame = decoded.Op == x86asm.MOV && arguments[0] == x86asm.RBP && arguments[1] == x86asm.RSP
	switch decoded.Op {
	case x86asm.MOV, x86asm.MOVZX, x86asm.MOVSX, x86asm.MOVSXD, x86asm.LEA, x86asm.POP:
		if to, isRegister := arguments[0].(x86asm.Reg); isRegister && to >= x86asm.EAX && to <= x86asm.R15 { // a narrower write keeps the rest
			in.overwrites, arguments = bits[to], arguments[1:]
		}
	case x86asm.CMPXCHG8B, x86asm.CMPXCHG16B, x86asm.XLATB, x86asm.CPUID: // they use rbx without naming it
		in.reads = all
	case x86asm.CALL:
		in.calls = true
	case x86asm.RET:
		in.jumps, in.diverges, in.target = true, true, leavesFunction
	case x86asm.JMP:
		in.jumps, in.diverges = true, true
	}
	for _, argument := range arguments {
		switch a := argument.(type) {
		case x86asm.Reg:
			in.reads |= bits[a]
		case x86asm.Mem:
			in.reads |= bits[a.Base] | bits[a.Index]
		case x86asm.Rel:
			if !in.calls {
				in.jumps, in.target = true, in.end+int(a)
			}
		}
	}
	return in
}
