package machinecode

import (
	"slices"

	"golang.org/x/arch/x86/x86asm"
)

// A register is dead if the program will never read its value. Left in a state, the old value of a
// counter would make two orders of its increments look different for ever after.

// preserved has a bit for each register that a call preserves, in the order of host/digest.c.
type preserved = uint8

const all preserved = 1<<5 - 1

var bits = map[x86asm.Reg]preserved{x86asm.RBX: 1, x86asm.R12: 2, x86asm.R13: 4, x86asm.R14: 8, x86asm.R15: 16}

func (in instruction) reads() (registers preserved) {
	if slices.Contains([]x86asm.Op{x86asm.CMPXCHG8B, x86asm.CMPXCHG16B, x86asm.XLATB, x86asm.CPUID}, in.Op) { // rbx, unnamed
		return all
	}
	for i, argument := range in.Args {
		switch a := argument.(type) {
		case x86asm.Reg:
			if i > 0 || in.overwritten() == 0 {
				registers |= bits[whole(a)]
			}
		case x86asm.Mem:
			registers |= bits[whole(a.Base)] | bits[whole(a.Index)]
		}
	}
	return registers
}

// liveness is what may be read from each address on.
type liveness map[uint64]preserved

func (l liveness) at(address uint64) preserved {
	if registers, inFunction := l[address]; inFunction {
		return registers
	}
	return all
}

func liveRegisters(function []instruction) liveness {
	live := liveness{}
	for _, in := range function {
		live[in.start] = 0
	}
	for grown := true; grown; {
		grown = false
		for _, in := range slices.Backward(function) {
			after := preserved(0)
			for _, next := range in.next {
				after |= live.at(next)
			}
			before := after&^bits[in.overwritten()] | in.reads()
			grown, live[in.start] = grown || before != live[in.start], before
		}
	}
	return live
}

// unusedRegisters returns those that are the caller's throughout.
func unusedRegisters(function []instruction) preserved {
	used := preserved(0)
	for _, in := range function {
		used |= in.reads() | bits[in.overwritten()]
		last := in.next[len(in.next)-1]
		if _, found := find(function, last); !found && last != leavesFunction && in.Op != x86asm.CALL { // it has more code there
			return 0
		}
	}
	return all &^ used
}
