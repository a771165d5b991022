//goposix:portable

package engine

import (
	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

func (e *Engine) applyToMemory(op *model.Operation) int64 {
	switch op.Kind {
	case model.OpUpdate:
		e.beginUpdate(op)
		e.update(op)
	case model.OpCompareSwap:
		return int64(model.Bit(e.compareSwap(op)))
	case model.OpFence:
		e.fence(op)
	case model.OpCompute:
		e.stepFor(op, op.Address, op.Has(model.Writes))
		if e.Run.Plan.Rules.EagerBuffers && op.Has(model.Afterwards) && op.Has(model.Writes) {
			e.Run.Drain()
		}
		return e.perform(op)
	case model.OpAllocate, model.OpFree:
		return e.useHeap(op)
	case model.OpMap:
		e.mapMemory(op)
	default:
		return e.unmap(op)
	}
	return 0
}

func (e *Engine) useHeap(op *model.Operation) int64 {
	r := &e.Run
	own := r.InProgram(op.Site)
	if own && r.LiveCount > 1 { // threads get their addresses in the order in which they ask
		e.stepFor(op, model.Allocator.Address(), true)
	}
	if op.Address != 0 {
		e.free(op.Address, own)
	}
	if op.Kind == model.OpFree {
		return e.perform(op)
	}
	r.Touch(protocol.TouchWrite, model.Allocator.Address(), 1)
	r.NoteProgress()
	block := uintptr(e.perform(op))
	// A thread that gets the address without synchronising races with the allocation.
	if own && r.LiveCount > 1 && block != 0 && op.Size != 0 && r.Checks(protocol.CheckAllocations) {
		const watchedBytes = 64
		size := op.Size
		if !op.Has(model.Fills) {
			size = min(size, watchedBytes)
		}
		r.RecordAccess(protocol.EventAllocate, block, size, protocol.NoValue)
		e.Judges.CheckRace(protocol.EventAllocate, block, size, false)
	}
	return int64(block)
}

func (e *Engine) free(address uintptr, own bool) {
	r := &e.Run
	block := model.BlockAt(address)
	// A library may have ordered its own free in ways that we cannot see.
	if !own && block.Start == address && !block.Freed {
		return
	}
	if r.Plan.Rules.EagerBuffers {
		r.DrainBefore(r.StoreOf(address, block.Size, false))
	}
	e.Judges.CheckFree(address, block)
	r.Touch(protocol.TouchWrite, address, block.Size+1)
	r.NoteProgress()
}

func (e *Engine) mapMemory(op *model.Operation) {
	r := &e.Run
	r.Process.Map(op.Address, op.Size)
	if op.Object != protocol.NoObject {
		e.Judges.NoteMade(op)
		r.ObjectAt(op.Address).Initial = uint32(op.Value)
	}
}

func (e *Engine) unmap(op *model.Operation) int64 {
	r := &e.Run
	e.stepFor(op, op.Address, true)
	r.Drain()
	r.Touch(protocol.TouchWrite, op.Address, op.Size)
	r.NoteProgress()
	if e.perform(op) != 0 {
		return op.Result
	}
	r.Record(protocol.EventCall, op.Object, op.Address, 0)
	if op.Has(model.Stays) {
		r.Process.Unmap(op.Address, op.Size)
	} else {
		r.ForgetStores(op.Address, op.Size)
		r.TouchUnseen(model.Names)
	}
	return 0
}
