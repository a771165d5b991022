package explain

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"strconv"

	"github.com/goposix/goposix/internal/check/explore"
	"github.com/goposix/goposix/internal/report"
	"github.com/goposix/goposix/internal/report/symbols"
)

var kinds = map[explore.ObjectKind]report.Kind{
	explore.Mutex: report.Mutex, explore.RWLock: report.RWLock, explore.SpinLock: "spin lock",
	explore.Semaphore: report.Semaphore, explore.Condition: report.Condition, explore.Barrier: report.Barrier,
	explore.Once: report.Once, explore.Monitor: report.Monitor, explore.CriticalRegion: "region",
	explore.EventObject: "event", explore.Futex: "futex", explore.Descriptor: "a pipe",
}

// namer turns a trace's addresses into the program's own words. No name holds an address, since
// some addresses differ from one process to the next.
type namer struct {
	program        *report.Program
	file           *symbols.File
	known          map[uint64]symbols.Variable // what is not on a stack
	locals         map[localKey]symbols.Variable
	pointers       map[uint64]uint64 // for a block, the static variable that points to it and to no other
	blocks, labels map[uint64]int
}

type localKey struct {
	address uint64
	base    uint64 // zero for the last name that the address had, once its function has returned
	origin  uint32 // zero for the last name that it had in this frame
}

func newNamer(executable string, events []explore.Event) (*namer, error) {
	file, err := symbols.Open(executable)
	if err != nil {
		return nil, err
	}
	n := &namer{
		program: report.NewProgram(report.Module{Path: executable, End: math.MaxUint32}), file: file,
		known: map[uint64]symbols.Variable{}, locals: map[localKey]symbols.Variable{},
		pointers: map[uint64]uint64{}, blocks: map[uint64]int{}, labels: map[uint64]int{},
	}
	targets := map[uint64]uint64{}
	for _, e := range events {
		to, pointer := e.Pointee, e.Place.Address
		if e.Place.Region != explore.Static || to.Region != explore.Heap && to.Region != explore.Named {
			continue
		}
		if targets[pointer] == 0 && to.Address == to.Base && n.pointers[to.Base] == 0 {
			targets[pointer], n.pointers[to.Base] = to.Base, pointer
		} else if targets[pointer] != to.Address {
			delete(n.pointers, targets[pointer])
		}
	}
	return n, nil
}

func (n *namer) calls(e *explore.Event) report.Stack {
	addresses := make([]uint64, len(e.Frames))
	for i, address := range e.Frames {
		addresses[i] = uint64(address)
	}
	return n.program.Calls(addresses...)
}

// ownFrame returns the innermost frame in the user's code, or a zero one.
func ownFrame(stack report.Stack) report.Frame {
	for _, frame := range stack {
		if !frame.System && frame.Line > 0 {
			return frame
		}
	}
	return report.Frame{}
}

func (n *namer) variable(p explore.Place) symbols.Variable {
	v, known := n.known[p.Address]
	switch {
	case known:
	case p.Region == explore.Stack:
		v = n.local(p)
	case p.Region == explore.Static:
		v, _ = n.file.Variable(p.Address)
		n.known[p.Address] = v
	case p.Region != explore.Elsewhere:
		v = n.inBlock(p)
		n.known[p.Address] = v
	}
	if v.Name == "" {
		if n.labels[p.Address] == 0 {
			n.labels[p.Address] = len(n.labels) + 1
		}
		v.Name = fmt.Sprintf("unnamed#%d", n.labels[p.Address])
	}
	return v
}

func (n *namer) name(p explore.Place) string { return n.variable(p).Name }

func (n *namer) local(p explore.Place) symbols.Variable {
	here, anywhere := localKey{p.Address, p.Base, p.Origin}, localKey{p.Address, p.Base, 0}
	v, known := n.locals[here]
	if !known && p.Origin != 0 {
		call := symbols.Registers{PC: uint64(p.Origin), SP: p.Base, FP: p.Base}
		// Only the caller's stack pointer matters, and finding that reads no memory.
		caller, _ := n.file.Caller(call, 0, func(uint64) (uint64, bool) { return 0, false })
		v, _ = n.file.Local(p.Address, 0, call, caller)
		n.locals[here] = v
	}
	if v.Name != "" {
		n.locals[anywhere], n.locals[localKey{address: p.Address}] = v, v
	}
	return n.locals[anywhere] // its block may have ended, as a loop's does
}

// label names a block of the heap by its order of appearance.
func (n *namer) label(p explore.Place) string {
	if n.blocks[p.Base] == 0 {
		n.blocks[p.Base] = len(n.blocks) + 1
	}
	if p.Region == explore.Named {
		return fmt.Sprintf("named#%d", n.blocks[p.Base])
	}
	return fmt.Sprintf("heap#%d", n.blocks[p.Base])
}

func (n *namer) inBlock(p explore.Place) symbols.Variable {
	offset := p.Address - p.Base
	if pointer := n.pointers[p.Base]; pointer != 0 {
		if v, ok := n.file.Pointee(pointer, offset); ok {
			return v
		}
	}
	if v, ok := n.file.Allocated(uint64(p.Origin), offset, n.label(p)); ok {
		return v
	}
	if offset > 0 {
		return symbols.Variable{Name: fmt.Sprintf("%s+%d", n.label(p), offset)}
	}
	return symbols.Variable{Name: n.label(p)}
}

// fullName adds where the variable lives, unless it is a global.
func (n *namer) fullName(p explore.Place) string {
	v := n.variable(p)
	origin := ownFrame(n.program.Calls(uint64(p.Origin)))
	switch {
	case v.Function != "":
		return fmt.Sprintf("%s (local to %s)", v.Name, v.Function)
	case p.Region == explore.Stack:
		return fmt.Sprintf("%s (on the stack of %s)", v.Name, report.ThreadName(int(p.Owner)))
	case p.Region == explore.Heap && origin.Line > 0:
		return fmt.Sprintf("%s (allocated at %s)", v.Name, shortPlace(origin.Frame))
	case p.Region == explore.Named && origin.Line > 0:
		return fmt.Sprintf("%s (opened at %s)", v.Name, shortPlace(origin.Frame))
	}
	return v.Name
}

func shortPlace(frame symbols.Frame) string {
	if frame.Line == 0 {
		return ""
	}
	return fmt.Sprintf("%s:%d", filepath.Base(frame.File), frame.Line)
}

// Addresses that the runtime cannot place are at least this high, in libraries.
const lowestLibraryAddress, highestAddress = 1 << 44, 1 << 48

func (n *namer) value(e *explore.Event, bits uint64) string {
	unused := 64 - 8*min(cmp.Or(e.Size, 8), 8)
	number := int64(bits<<unused) >> unused
	switch v := n.variable(e.Place); {
	case v.Type == symbols.Float && e.Size == 4:
		return strconv.FormatFloat(float64(math.Float32frombits(uint32(bits))), 'g', -1, 32)
	case v.Type == symbols.Float && e.Size == 8:
		return strconv.FormatFloat(math.Float64frombits(bits), 'g', -1, 64)
	case v.Type == symbols.Pointer && bits == 0:
		return "NULL"
	case v.Type == symbols.Integer && e.Pointee.Region != explore.Stack:
	case e.Pointee.Address == bits && e.Pointee.Region != explore.Elsewhere:
		return n.pointer(e.Pointee)
	case bits >= lowestLibraryAddress && bits < highestAddress:
		return "a pointer"
	}
	return strconv.FormatInt(number, 10)
}

func (n *namer) pointer(p explore.Place) string {
	if p.Address == p.Base && (p.Region == explore.Heap || p.Region == explore.Named) {
		return n.label(p)
	}
	if p.Region == explore.Static || p.Region == explore.Stack && n.local(p).Name != "" {
		return "&" + n.name(p)
	}
	return "a pointer"
}
