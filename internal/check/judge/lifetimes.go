//goposix:portable

package judge

import (
	"syscall"

	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

// checkGaps judges a use of global variables.
const longestUnderrun = 16 // that is named so

func (j *Judges) checkGaps(address, size uintptr) {
	program := &j.Run.Plan.Program
	low := uint32(0)
	for high := program.GapCount; low < high; {
		if middle := (low + high) / 2; uintptr(program.Gaps[middle].End) <= address {
			low = middle + 1
		} else {
			high = middle
		}
	}
	if low < program.GapCount && (address >= uintptr(program.Gaps[low].Start) || size > uintptr(program.Gaps[low].Start)-address) {
		j.failBounds(max(address, uintptr(program.Gaps[low].Start)), "memory is used past the end of a global variable")
	}
}

func (j *Judges) checkBlock(address, size uintptr) {
	r := j.Run
	if b := &j.lastBlock; address-b.Start < b.Size && size <= b.Start+b.Size-address && r.Outcome.Processes == 1 {
		return
	}
	j.lastBlock = model.BlockAt(address)
	if end := j.lastBlock.Start + j.lastBlock.Size; j.lastBlock.Start != 0 && (address >= end || size > end-address) {
		if next := model.BlockAt(address + longestUnderrun); next.Start > address && address > end && next.Start-address < address-end {
			j.failBounds(next.Start, "memory is used just before the start of its block")
		}
		j.failBounds(max(address, end), "memory is used outside its block")
	}
}

func (j *Judges) failBounds(address uintptr, message string) {
	if j.Run.Checks(protocol.CheckBounds) {
		j.Run.Misuse(protocol.NoObject, address, message)
	}
}

// CheckAlive judges a use of memory that may be out of bounds, freed or unmapped, or a stack that has ended.
func (j *Judges) CheckAlive(address, size uintptr) {
	r := j.Run
	if r.InProgram(address) {
		j.checkGaps(address, size)
		return
	}
	if r.Current.Stack.Holds(address) {
		return
	}
	if model.IsFreed(address) {
		r.Misuse(protocol.NoObject, address, "memory is used after it was freed")
	}
	j.checkBlock(address, size)
	if r.Process.HasUnmapped(address) && r.Checks(protocol.CheckMappings) {
		if model.LocateBlock(address).Region == protocol.Named {
			r.Misuse(protocol.Semaphore, address, "it is used after it was closed")
		}
		r.Misuse(protocol.NoObject, address, "memory is used after it was unmapped")
	}
	if address >= model.FirstStack && r.Checks(protocol.CheckStacks) {
		j.checkOthersStack(address)
	}
}

func (j *Judges) owns(t *model.Thread, address uintptr) bool {
	return t != nil && t.Process == j.Run.Process && t.Stack.Holds(address)
}

func (j *Judges) checkOthersStack(address uintptr) {
	r := j.Run
	for i := uint32(0); !j.owns(j.stackOwner, address); i++ {
		if i == r.Outcome.Threads {
			return
		}
		j.stackOwner = r.Threads[i]
	}
	owner := j.stackOwner
	if owner.State == model.Finished {
		r.Misuse(protocol.NoObject, address, "a variable is used after its thread has ended")
	}
	// What such a frame holds depends on calls that have no hooks.
	if address < owner.Call.Stack || owner.Stack.Top == 0 {
		r.Hinder("uses a variable of a function that has returned")
	}
}

// ReturnIsSound reports whether the innermost function still has its return address.
func (j *Judges) ReturnIsSound(framePointer uintptr) bool {
	s := &j.Run.Current.Stack
	if s.Depth > model.MaxFrames || !j.Run.Checks(protocol.CheckStacks) {
		return true
	}
	f := &s.Frames[s.Depth-1]
	return f.Pointer != framePointer || !f.HasRecord || uintptr(model.Load(framePointer+word, word)) == f.ReturnAddress
}

// FailReturn ends a run in which it has not.
func (j *Judges) FailReturn() { j.Run.Crash(uint32(syscall.SIGSEGV), 0, "overwritten return address") }

// CheckFree judges a block that is given back, and comes before that is done.
func (j *Judges) CheckFree(address uintptr, block model.Block) {
	r := j.Run
	if block.Start != address {
		r.Misuse(protocol.NoObject, address, "memory is freed that did not come from malloc")
	}
	r.RecordAccess(protocol.EventFree, address, block.Size, protocol.NoValue)
	if block.Freed {
		r.Misuse(protocol.NoObject, address, "memory is freed twice")
	}
	j.CheckRace(protocol.EventFree, address, block.Size, false)
}
