package machinecode

import (
	"slices"
	"strings"

	"golang.org/x/arch/x86/x86asm"
)

// A register or a variable is dead if the program will never read its value. Left in a state, the old
// value of a counter would make two orders of its increments look different for ever after.

// places has a bit for each register that a call preserves, in the order of host/digest.c. Its higher bits
// are for the words below the frame pointer, as in protocol.CallFacts.
type places uint64

const (
	preserved places = 1<<5 - 1
	firstWord        = 8
	wordSize         = 4
)

var bits = map[x86asm.Reg]places{x86asm.RBX: 1, x86asm.R12: 2, x86asm.R13: 4, x86asm.R14: 8, x86asm.R15: 16}

// words returns those of the frame that an operand overlaps, and those that it covers.
func (in instruction) words(m x86asm.Mem) (overlapped, covered places) {
	if m.Base != x86asm.RBP {
		return 0, 0
	}
	start, end := int(int32(m.Disp)), int(int32(m.Disp))+in.width()
	for i := range 64 - firstWord {
		word, bit := -wordSize*(i+1), places(1)<<(firstWord+i)
		if start < word+wordSize && word < end {
			overlapped |= bit
		}
		if start <= word && word+wordSize <= end {
			covered |= bit
		}
	}
	return overlapped, covered
}

// uses returns what an instruction may read, and what it sets whatever that held.
func (in instruction) uses() (read, set places) {
	if slices.Contains([]x86asm.Op{x86asm.CMPXCHG8B, x86asm.CMPXCHG16B, x86asm.XLATB, x86asm.CPUID}, in.Op) { // rbx, unnamed
		return ^places(0), 0
	}
	for i, argument := range in.Args {
		switch a := argument.(type) {
		case x86asm.Reg:
			if i > 0 || in.overwritten() == 0 {
				read |= bits[whole(a)]
			}
		case x86asm.Mem:
			read |= bits[whole(a.Base)] | bits[whole(a.Index)]
			if overlapped, covered := in.words(a); i == 0 && in.Op == x86asm.MOV {
				set = covered
			} else {
				read |= overlapped
			}
		}
	}
	return read, set | bits[in.overwritten()]
}

// liveness is what may be read from each address on.
type liveness map[uint64]places

func (l liveness) at(address uint64) places {
	if live, known := l[address]; known {
		return live
	}
	return ^places(0)
}

func livePlaces(function []instruction) liveness {
	live := liveness{leavesFunction: preserved}
	for _, in := range function {
		live[in.start] = 0
	}
	for grown := true; grown; {
		grown = false
		for _, in := range slices.Backward(function) {
			after := places(0)
			for _, next := range in.next {
				after |= live.at(next)
			}
			read, set := in.uses()
			before := after&^set | read
			grown, live[in.start] = grown || before != live[in.start], before
		}
	}
	return live
}

// ownVariables returns the words that a function sets, if only its own instructions can read them. After
// setjmp it may go on where no instruction leads.
func ownVariables(function []instruction) (variables places) {
	for _, in := range function {
		_, throughTable := in.Args[0].(x86asm.Mem)
		if in.exposesFrame() || strings.Contains(in.callee, "setjmp") || in.callee == "getcontext" || in.Op == x86asm.CALL && throughTable {
			return 0
		}
		_, set := in.uses()
		variables |= set &^ preserved
	}
	return variables
}

// unusedRegisters returns those that are the caller's throughout.
func unusedRegisters(function []instruction) places {
	used := places(0)
	for _, in := range function {
		read, set := in.uses()
		used |= read | set
		last := in.next[len(in.next)-1]
		if _, found := find(function, last); !found && last != leavesFunction && in.Op != x86asm.CALL { // it has more code there
			return 0
		}
	}
	return preserved &^ used
}
