package machinecode

import (
	"bytes"
	"debug/elf"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/arch/x86/x86asm"
)

// It leaves out %n, and widths that are arguments.
var conversion = regexp.MustCompile(`%[-+ #0-9.]*[hlzjt]*([diuxXocsfeg%]?)`)

// readFormats gives each call of printf its format, if that is a constant.
func readFormats(function []instruction, constants []byte, section *elf.Section) {
	for i := range function {
		if function[i].callee != "printf" {
			continue
		}
		if offset := constantIn(x86asm.RDI, function[:i]) - section.Addr; offset < uint64(len(constants)) {
			format, _, _ := bytes.Cut(constants[offset:], []byte{0})
			function[i].format = string(format)
		}
	}
}

// constantIn returns the address that the last instructions have put in a register, or zero. Every
// basic block begins with a call, so no jump leads into a row of moves.
func constantIn(register x86asm.Reg, before []instruction) uint64 {
	for _, in := range slices.Backward(before) {
		to, _ := in.Args[0].(x86asm.Reg)
		if !in.moves() || whole(to) == register && in.overwritten() == 0 {
			break
		}
		if whole(to) != register {
			continue
		}
		switch from := in.Args[1].(type) {
		case x86asm.Imm:
			return uint64(from)
		case x86asm.Reg:
			register = from
			continue
		case x86asm.Mem:
			if in.Op == x86asm.LEA && from.Base == x86asm.RIP {
				return in.end + uint64(int32(from.Disp))
			}
		}
		break
	}
	return 0
}

// observedByFormat returns the arguments that may do more than be printed as numbers.
func observedByFormat(format string) taint {
	observed, rest := taintOf(x86asm.RDI), []x86asm.Reg{x86asm.RSI, x86asm.RDX, x86asm.RCX, x86asm.R8, x86asm.R9}
	for _, match := range conversion.FindAllStringSubmatch(format, -1) {
		switch letter := match[1]; {
		case letter == "":
			return arguments
		case strings.Contains("feg%", letter) || len(rest) == 0:
		case letter == "s":
			observed, rest = observed|taintOf(rest[0]), rest[1:]
		default:
			rest = rest[1:]
		}
	}
	return observed
}
