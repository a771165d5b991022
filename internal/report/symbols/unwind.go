package symbols

import (
	"debug/elf"
	"sync"

	"github.com/go-delve/delve/pkg/dwarf/frame"
)

// Registers are those that locate a function's frame while it is in a call.
type Registers struct {
	PC uint64 // the run-time address that the call returns to
	SP uint64
	FP uint64
}

// Memory reads a word of a stack.
type Memory func(address uint64) (word uint64, ok bool)

// DWARF's numbers for the stack and frame pointers.
var pointerRegisters = map[elf.Machine]struct{ sp, fp uint64 }{
	elf.EM_X86_64:  {sp: 7, fp: 6},
	elf.EM_AARCH64: {sp: 31, fp: 29},
}

// addressBits leaves out the signature that arm64 may keep in a return address.
const addressBits = 1<<48 - 1

type unwindTable struct {
	entries func() frame.FrameDescriptionEntries
	rules   sync.Map // of *frame.FrameContext, by address
}

func (u *unwindTable) load(object *elf.File) {
	var data []byte
	section := object.Section(".eh_frame")
	if section != nil {
		data, _ = section.Data()
	}
	u.entries = sync.OnceValue(func() frame.FrameDescriptionEntries {
		if data == nil {
			return nil
		}
		entries, _ := frame.Parse(data, object.ByteOrder, 0, addressSize, section.Addr)
		return entries.Append(nil) // sorts them
	})
}

func (u *unwindTable) rulesAt(address uint64) (rules *frame.FrameContext) {
	if known, ok := u.rules.Load(address); ok {
		return known.(*frame.FrameContext)
	}
	defer func() {
		_ = recover() // how the parser refuses a damaged table
		u.rules.Store(address, rules)
	}()
	if entry, err := u.entries().FDEForPC(address); err == nil {
		rules, _ = entry.EstablishFrame(address)
	}
	return rules
}

// Caller returns the registers of a function's caller, or false at the end of the stack. The file
// holds the function and was loaded at bias. Without its rules, as when the file is nil, Caller
// follows the frame pointer.
func (f *File) Caller(r Registers, bias uint64, stack Memory) (Registers, bool) {
	var rules *frame.FrameContext
	if f != nil {
		rules = f.unwinding.rulesAt(r.PC - 1 - bias)
	}
	caller, savedPC, savedFP := Registers{SP: r.FP + 2*addressSize, FP: r.FP}, r.FP+addressSize, r.FP
	if rules != nil && rules.CFA.Rule == frame.RuleCFA {
		numbers := pointerRegisters[f.machine]
		switch rules.CFA.Reg {
		case numbers.sp:
			caller.SP = r.SP + uint64(rules.CFA.Offset)
		case numbers.fp:
			caller.SP = r.FP + uint64(rules.CFA.Offset)
		default:
			return Registers{}, false
		}
		savedPC, savedFP = savedAt(rules.Regs[rules.RetAddrReg], caller.SP), savedAt(rules.Regs[numbers.fp], caller.SP)
	}

	if savedFP != 0 {
		caller.FP, _ = stack(savedFP)
	}
	caller.PC, _ = stack(savedPC)
	caller.PC &= addressBits
	return caller, caller.PC != 0 && caller.SP > r.SP
}

// HasFramePointer reports whether the function that is at an address has set up its frame pointer there.
func (f *File) HasFramePointer(address uint64) bool {
	rules, fp := f.unwinding.rulesAt(address), pointerRegisters[f.machine].fp
	if rules == nil {
		return false
	}
	if f.machine == elf.EM_AARCH64 { // gcc describes a frame by the stack pointer even so
		return rules.Regs[fp].Rule == frame.RuleOffset
	}
	return rules.CFA.Rule == frame.RuleCFA && rules.CFA.Reg == fp
}

func savedAt(rule frame.DWRule, callerSP uint64) uint64 {
	if rule.Rule != frame.RuleOffset {
		return 0
	}
	return callerSP + uint64(rule.Offset)
}
