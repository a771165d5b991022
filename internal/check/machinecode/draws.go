package machinecode

import (
	"regexp"
	"slices"

	"golang.org/x/arch/x86/x86asm"
)

// Books pace their threads with sleep(rand() % 3). A sleep may end at any moment, so such a number
// decides nothing, and the generator need be no part of a state. This file follows a drawn number
// through the registers and variables of its function, and gives up at any other use of it.

var (
	draws            = regexp.MustCompile(`^(rand|random)$`)
	seeds            = regexp.MustCompile(`^(srand|srandom)$`)
	sleeps           = regexp.MustCompile(`^(sleep|usleep)$`)
	takesNoArgument  = regexp.MustCompile(`^(pthread_self|getpid|sched_yield|__sanitizer_cov_trace_pc)$`)
	takesOneArgument = regexp.MustCompile(`^(puts|putchar|fflush|sem_wait|sem_post|pthread_mutex_(un)?lock|__tsan_(read|write)\d+|__tsan_func_(entry|exit))$`)
)

const flags = x86asm.RAX + 16 // stands for them, after the general registers

// taint has a bit for each register whose value may depend on the number.
type taint uint32

func taintOf(registers ...x86asm.Reg) (t taint) {
	for _, r := range registers {
		if r >= x86asm.RAX && r <= flags {
			t |= 1 << (r - x86asm.RAX)
		}
	}
	return t
}

var (
	results   = taintOf(x86asm.RAX, x86asm.RDX)
	arguments = taintOf(x86asm.RDI, x86asm.RSI, x86asm.RDX, x86asm.RCX, x86asm.R8, x86asm.R9)
	clobbered = results | arguments | taintOf(x86asm.R10, x86asm.R11, flags)

	arithmetic = []x86asm.Op{
		x86asm.ADD, x86asm.SUB, x86asm.IMUL, x86asm.NEG, x86asm.INC, x86asm.DEC, x86asm.AND, x86asm.OR, x86asm.XOR,
		x86asm.SAR, x86asm.SHR, x86asm.SHL,
	}
)

type flow struct {
	function  []instruction
	variables map[int64]bool // the bytes of the frame that may depend on the number, anywhere in the function
	grown     bool
}

// onlyPaces reports whether a call seeds the generator, or draws a number that is only slept for or printed.
// If so, it also returns the variables that hold the number, as in protocol.CallFacts.
func onlyPaces(function []instruction, call instruction) (paces bool, drawn uint64) {
	if !draws.MatchString(call.callee) {
		return seeds.MatchString(call.callee), 0
	}
	f := flow{function: function, variables: map[int64]bool{}, grown: true}
	before := map[uint64]taint{call.end: taintOf(x86asm.RAX)}
	for f.grown {
		f.grown = false
		for _, in := range function {
			after, harmless := f.follow(in, before[in.start])
			for _, next := range in.next {
				_, found := find(function, next)
				if !harmless || !found && (after&^taintOf(flags) != 0 || len(f.variables) > 0 && next != leavesFunction && in.Op != x86asm.CALL) {
					return false, 0
				}
				f.grown, before[next] = f.grown || after&^before[next] != 0, before[next]|after
			}
		}
	}
	if len(f.variables) > 0 && slices.ContainsFunc(function, instruction.exposesFrame) {
		return false, 0
	}
	for i := range int64(64) {
		if start := -wordSize * (i + 1); f.variables[start] && f.variables[start+1] && f.variables[start+2] && f.variables[start+3] {
			drawn |= 1 << i
		}
	}
	return true, drawn
}

// exposesFrame reports whether a variable could be reached other than by its own offset.
func (in instruction) exposesFrame() bool {
	for i, argument := range in.Args {
		m, isMemory := argument.(x86asm.Mem)
		inFrame := m.Base == x86asm.RBP || m.Index == x86asm.RBP
		copies := i > 0 && (argument == x86asm.RBP || argument == x86asm.RSP && in.Args[0] != x86asm.RBP)
		if copies || isMemory && (m.Base == x86asm.RSP || inFrame && (in.Op == x86asm.LEA || m.Index != 0)) {
			return true
		}
	}
	return false
}

// depends reports whether an operand's value does on the number.
func (f *flow) depends(in instruction, operand x86asm.Arg, t taint) bool {
	switch o := operand.(type) {
	case x86asm.Reg:
		return o <= x86asm.R15 && t&taintOf(whole(o)) != 0
	case x86asm.Mem:
		for i := range int64(in.width()) {
			if o.Base == x86asm.RBP && f.variables[int64(int32(o.Disp))+i] {
				return true
			}
		}
		return t&taintOf(whole(o.Base), whole(o.Index)) != 0
	}
	return false
}

func (f *flow) follow(in instruction, t taint) (after taint, harmless bool) {
	depends := func(operand x86asm.Arg) bool { return f.depends(in, operand, t) }
	for _, operand := range in.Args {
		if m, isMemory := operand.(x86asm.Mem); isMemory && in.Op != x86asm.LEA && t&taintOf(whole(m.Base), whole(m.Index)) != 0 {
			return t, false
		}
	}
	switch {
	case in.Op == x86asm.CALL:
		return followCall(in.callee, t), !depends(in.Args[0]) && t&in.observed() == 0
	case in.Op == x86asm.CDQ || in.Op == x86asm.CQO:
		return t&^taintOf(x86asm.RDX) | t&taintOf(x86asm.RAX)<<(x86asm.RDX-x86asm.RAX), true
	case in.Op == x86asm.IDIV || in.Op == x86asm.DIV || in.Op == x86asm.MUL || in.Op == x86asm.IMUL && in.Args[1] == nil:
		if t&results != 0 {
			t |= results | taintOf(flags)
		}
		return t, !depends(in.Args[0]) // a divisor could be zero
	case in.moves() && !depends(in.Args[1]), in.Op == x86asm.POP:
		return t &^ taintOf(in.overwritten()), true
	case in.moves():
		return f.store(in, t)
	case slices.Contains(arithmetic, in.Op) && slices.ContainsFunc(in.Args[:], depends):
		return f.store(in, t|taintOf(flags))
	case in.Op == x86asm.CMP || in.Op == x86asm.TEST:
		return t &^ taintOf(flags), !slices.ContainsFunc(in.Args[:], depends)
	case slices.Contains(arithmetic, in.Op), slices.Contains([]x86asm.Op{x86asm.CDQE, x86asm.NOP, x86asm.LEAVE, x86asm.RET, x86asm.JMP}, in.Op):
		return t, !depends(in.Args[0])
	case len(in.next) > 1 && in.Op >= x86asm.JA && in.Op <= x86asm.JS:
		return t, t&taintOf(flags, x86asm.RCX) == 0
	}
	return t, t&clobbered == 0 && !slices.ContainsFunc(in.Args[:], depends) // it may use a register without naming it
}

func (f *flow) store(in instruction, t taint) (after taint, harmless bool) {
	switch to := in.Args[0].(type) {
	case x86asm.Reg:
		return t | taintOf(whole(to)), to <= x86asm.R15 && whole(to) != x86asm.RSP && whole(to) != x86asm.RBP
	case x86asm.Mem:
		for i := range int64(in.width()) {
			offset := int64(int32(to.Disp)) + i
			f.grown, f.variables[offset] = f.grown || !f.variables[offset], true
		}
		return t, to.Base == x86asm.RBP && to.Segment == 0 && int32(to.Disp) < 0
	}
	return t, false
}

// observed returns the registers that can change what a call does, output aside.
func (in instruction) observed() taint {
	switch {
	case sleeps.MatchString(in.callee), draws.MatchString(in.callee), takesNoArgument.MatchString(in.callee):
		return 0
	case takesOneArgument.MatchString(in.callee):
		return taintOf(x86asm.RDI)
	case in.format != "":
		return observedByFormat(in.format)
	}
	return clobbered &^ taintOf(flags)
}

func followCall(callee string, t taint) taint {
	if callee == "printf" && t&arguments != 0 { // it returns how much it has printed
		return t&^clobbered | taintOf(x86asm.RAX)
	}
	return t &^ clobbered
}
