// Package enginetest runs small programs, written in Go, on the checker's engine. So the model, the
// choosers and the judges can be tested without a C compiler.
package enginetest

import (
	"runtime"

	"github.com/goposix/goposix/internal/check/engine"
	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

// Variable is the address of a word, or of an object. All start as zero.
type Variable uintptr

// Some that programs may use.
const (
	X Variable = model.SimulatedStart + iota*model.Word
	Y
	Z
	A
	B

	// Pages is where two whole ones begin.
	Pages Variable = model.SimulatedStart + 4096
)

// Plain is the order of an access that is not atomic.
const Plain = model.Sequential + 1

// Program makes the calls of whichever thread has the turn.
type Program struct {
	engine engine.Engine
	turns  map[*model.Thread]chan bool
	ended  chan model.Ended
	// What each operation does. This also keeps it alive: the collector does not see the engine's pointers.
	works map[*model.Operation]func(*model.Operation) int64
}

func word(address uintptr) *uint64 { return (*uint64)(model.Memory(address)) }

// apply takes the line of the program's call for its site.
func (p *Program) apply(op model.Operation, work func(*model.Operation) int64) {
	_, _, line, _ := runtime.Caller(2)
	if op.Site == 0 {
		op.Site = codeStart + uintptr(line)
	}
	p.works[&op] = work
	p.engine.Apply(&op)
}

func access(kind model.Kind, v Variable, order model.Order) model.Operation {
	if order == Plain {
		return model.Operation{Kind: kind, Address: uintptr(v), Size: model.Word}
	}
	return model.Operation{Kind: kind, Address: uintptr(v), Size: model.Word, Traits: model.Atomic, Order: order}
}

// Load reads a variable.
func (p *Program) Load(v Variable, order model.Order) uint64 {
	p.apply(access(model.OpLoad, v, order), nil)
	return *word(uintptr(v))
}

// Store writes one.
func (p *Program) Store(v Variable, value uint64, order model.Order) {
	p.apply(access(model.OpStore, v, order), func(op *model.Operation) int64 {
		*word(op.Address) = value
		return 0
	})
	if order == Plain {
		*word(uintptr(v)) = value
	}
}

// Add returns the old value.
func (p *Program) Add(v Variable, more uint64, order model.Order) (old uint64) {
	p.apply(access(model.OpUpdate, v, order), func(op *model.Operation) int64 {
		old = *word(op.Address)
		*word(op.Address) += more
		return 0
	})
	return old
}

// Fence is atomic_thread_fence.
func (p *Program) Fence(order model.Order) {
	p.apply(model.Operation{Kind: model.OpFence, Order: order}, nil)
}

// Overwrite announces a write of any size, and leaves the bytes as they are.
func (p *Program) Overwrite(start Variable, size uintptr) {
	p.apply(model.Operation{Kind: model.OpStore, Traits: model.Ranged, Address: uintptr(start), Size: size}, nil)
}

// Lock takes a mutex.
func (p *Program) Lock(v Variable) {
	p.apply(model.Operation{Kind: model.OpLock, Object: protocol.Mutex, Address: uintptr(v)}, func(op *model.Operation) int64 {
		for *word(op.Address) != 0 {
			_ = p.engine.AwaitChange(op.Object, op.Address, 1, model.Never) // the loop looks again
		}
		*word(op.Address) = 1
		return 0
	})
}

// Unlock gives it up.
func (p *Program) Unlock(v Variable) {
	p.apply(model.Operation{Kind: model.OpUnlock, Object: protocol.Mutex, Address: uintptr(v)}, func(op *model.Operation) int64 {
		*word(op.Address) = 0
		p.engine.WakeWord(op.Address, 1)
		return 0
	})
}

// Destroy ends a mutex's life.
func (p *Program) Destroy(v Variable) {
	p.apply(model.Operation{Kind: model.OpDestroy, Object: protocol.Mutex, Address: uintptr(v)}, nil)
}

// Branch begins a basic block, as each round of a loop does.
func (p *Program) Branch() { p.engine.Judges.NoteBlock() }

// Assert ends the run unless a condition holds.
func (p *Program) Assert(holds bool) {
	if !holds {
		model.End(protocol.Assertion, 0, "assertion")
	}
}

// Together runs each function in a thread of its own, and joins them all.
func (p *Program) Together(functions ...func()) {
	var threads []*model.Thread
	for _, function := range functions {
		p.apply(model.Operation{Kind: model.OpCreate, Site: unnoticedSite}, func(op *model.Operation) int64 {
			threads = append(threads, op.Thread)
			p.begin(op.Thread, func() {
				function()
				p.apply(model.Operation{Kind: model.OpEndThread}, nil)
			})
			return 0
		})
	}
	for _, t := range threads {
		p.apply(model.Operation{Kind: model.OpJoin, Thread: t, Site: unnoticedSite}, nil)
	}
}
