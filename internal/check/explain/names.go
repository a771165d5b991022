package explain

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/goposix/goposix/internal/check/explore"
	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
	"github.com/goposix/goposix/internal/report"
	"github.com/goposix/goposix/internal/report/symbols"
)

var kinds = map[protocol.ObjectKind]report.Kind{
	protocol.Mutex: report.Mutex, protocol.RWLock: report.RWLock, protocol.SpinLock: "spin lock",
	protocol.Semaphore: report.Semaphore, protocol.Condition: report.Condition, protocol.Barrier: report.Barrier,
	protocol.Once: report.Once, protocol.Monitor: report.Monitor, protocol.CriticalRegion: "region",
	protocol.EventObject: "event", protocol.Futex: "futex", protocol.Descriptor: "a pipe",
	protocol.Signal: "a signal:", protocol.SetMember: report.Semaphore,
}

// namer turns a trace's addresses into the program's own words. No name holds an address, since
// some addresses differ from one process to the next.
type namer struct {
	program    *report.Program
	file       *symbols.File
	semaphores map[uint64]string
	threadNames
	objects   map[uint64]bool // the addresses that are used for synchronisation
	known     map[protocol.Place]expression
	locals    map[localKey]symbols.Variable
	numbers   map[root]int // among its namesakes, in order of appearance
	namesakes map[string]tally
	futexes   map[uint64]report.Kind
	callers
	pointerGraph
	turningPoints
}

// root is what an expression starts from: a variable, or a block that no one variable stands for.
type root struct {
	name    string
	address uint64
	owner   string // the function that declares it
	kind    rootKind
}

type rootKind int

const (
	ownName   rootKind = iota // a variable or a named semaphore
	localName                 // a block, after a local pointer that has other targets at other times
	// The rest always get a number: the name alone would be taken for another object, or for none.
	formerName // likewise, after any other pointer
	madeUpName
)

// tally counts the roots that have one name.
type tally struct{ all, own int }

// expression is a name such as *inn->bell, in parts, since the root may yet need a number.
type expression struct {
	symbols.Variable // what it ends at; Name is what follows the root
	stars            string
	root             root
}

func (e expression) exists() bool { return e.root.name != "" }

func declared(v symbols.Variable) expression {
	e := expression{Variable: v, root: root{name: v.Root, address: v.Start, owner: v.Function}}
	e.Name = strings.TrimPrefix(v.Name, v.Root)
	return e
}

type localKey struct {
	address, base uint64
	origin        uint32 // zero for the last name that the address had in this frame
}

func newNamer(executable string, trace *explore.Trace) (*namer, error) {
	file, err := symbols.Open(executable)
	if err != nil {
		return nil, err
	}
	n := &namer{
		program: report.NewProgram(report.Module{Path: executable, End: math.MaxUint32}), file: file,
		threadNames: namesOf(trace), semaphores: trace.SemaphoreNames, objects: map[uint64]bool{}, known: map[protocol.Place]expression{},
		locals: map[localKey]symbols.Variable{}, numbers: map[root]int{}, namesakes: map[string]tally{},
		futexes: map[uint64]report.Kind{},
	}
	n.findTurningPoints(trace)
	events := slices.Clone(n.earlier)
	for i := range trace.Events {
		events = append(events, &trace.Events[i])
	}
	for _, e := range events {
		if e.Object != protocol.NoObject && e.Object != protocol.Thread && e.Object < protocol.Descriptor {
			n.objects[e.Place.Address] = true
		}
		if e.Object == protocol.Futex && n.futexes[e.Place.Identity()] == "" {
			n.noteFutex(e)
		}
	}
	n.findCallers(trace.Events)
	n.gatherPointers(trace)

	// The first of two namesakes needs its number too, so meet all that will be shown.
	shared := sharedWords(trace)
	for _, e := range events {
		if e.Place.Region == protocol.Stack {
			n.local(e.Place) // learns the name while its function runs
		}
		isLibrarys := e.Object == protocol.Once && e.Place.Region == protocol.Elsewhere
		isUsed := n.objects[e.Place.Address] && e.Kind != protocol.EventInitialise && !isLibrarys
		if e.Kind == protocol.EventFree {
			n.label(e.Place)
		} else if isUsed || shared[e.Place.Identity()] || e.Kind == protocol.FactRace {
			n.name(e.Place)
			if e.Pointee.Region == protocol.Heap {
				n.pointer(e.Pointee)
			}
		}
	}
	return n, nil
}

func (n *namer) calls(e *protocol.Event) report.Stack {
	addresses := make([]uint64, len(e.At.Frames))
	for i, address := range e.At.Frames {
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

// spell writes an expression out. Roots that share a name are numbered, as in node#2->next.
func (n *namer) spell(e expression) string {
	count := n.namesakes[e.root.name]
	if n.numbers[e.root] == 0 {
		if count.all++; e.root.kind == ownName {
			count.own++
		}
		n.numbers[e.root], n.namesakes[e.root.name] = count.all, count
	}
	if e.root.kind == ownName && count.own == 1 || e.root.kind == localName && count.all == 1 {
		return e.stars + e.root.name + e.Name
	}
	return fmt.Sprintf("%s%s#%d%s", e.stars, e.root.name, n.numbers[e.root], e.Name)
}

func (n *namer) name(p protocol.Place) string { return n.spell(n.variable(p)) }

func (n *namer) variable(p protocol.Place) expression {
	e, known := n.known[p]
	if known {
		return e
	}
	switch e = n.find(p, longestChain).expression; {
	case n.futexes[p.Identity()] == "future": // its state is the library's, and has no name
		e = expression{root: root{name: "future", address: p.Address, kind: madeUpName}}
	case model.SetAt(p.Address) >= 0:
		e = expression{root: root{name: "set", address: uint64(model.SetAt(p.Address)), kind: localName}}
		e.Name = fmt.Sprintf("[%d]", model.MemberAt(p.Address))
	case e.exists():
	case p.Region == protocol.Heap:
		e = unnamedBlock(p)
		e.Variable = symbols.Target{}.At(p.Address - p.Base)
	default:
		e.root = root{name: "unnamed", address: p.Address, kind: madeUpName}
	}
	n.known[p] = e
	return e
}

func unnamedBlock(p protocol.Place) expression {
	return expression{root: root{name: "heap", address: p.Base, kind: madeUpName}}
}

// direct names what can be reached without following a pointer.
func (n *namer) direct(p protocol.Place) expression {
	var v symbols.Variable
	switch {
	case p.Region == protocol.Named:
		return expression{root: root{name: n.semaphores[p.Address], address: p.Address}}
	case p.Region == protocol.Stack:
		if v = n.local(p); v.Name == "" {
			v = n.local(n.arguments[[2]uint64{p.Address, uint64(p.Origin)}])
		}
	case p.Address > math.MaxUint32 || p.Region == protocol.Heap:
	case n.objects[p.Address]:
		v, _ = n.file.Object(p.Address)
	default:
		v, _ = n.file.Variable(p.Address)
	}
	return declared(v)
}

// inScope returns the local variable that is at a place while its function is at the place's origin.
func (n *namer) inScope(p protocol.Place) symbols.Variable {
	key := localKey{p.Address, p.Base, p.Origin}
	v, known := n.locals[key]
	if !known && p.Origin != 0 {
		call := symbols.Registers{PC: uint64(p.Origin), SP: p.Base, FP: p.Base}
		// Only the caller's stack pointer matters, and finding that reads no memory.
		caller, _ := n.file.Caller(call, 0, func(uint64) (uint64, bool) { return 0, false })
		v, _ = n.file.Local(p.Address, 0, call, caller)
		n.locals[key] = v
	}
	return v
}

func (n *namer) local(p protocol.Place) symbols.Variable {
	anywhere := localKey{p.Address, p.Base, 0}
	if v := n.inScope(p); v.Name != "" {
		n.locals[anywhere], n.locals[localKey{address: p.Address}] = v, v // the second is for after it has returned
	}
	return n.locals[anywhere] // its block may have ended, as a loop's does
}

// label names a whole block of the heap, by a pointer to it.
func (n *namer) label(p protocol.Place) string {
	if p.Region != protocol.Heap {
		return n.name(p)
	}
	if owner := n.owner(p, longestChain); owner.exists() {
		if owner.Target.Whole {
			owner.stars = "&" + owner.stars
		}
		return n.spell(owner.expression)
	}
	return n.spell(unnamedBlock(p))
}

// fullName adds where the variable lives, unless it is a global.
func (n *namer) fullName(p protocol.Place) string { return n.withHome(n.name(p), p) }

// overrunName names a place in the gap after a global variable.
func (n *namer) overrunName(p protocol.Place) string {
	if n.variable(p).PastEnd {
		return n.name(p)
	}
	for end := p.Address; end > p.Address-protocol.LargestGap; end-- {
		if v, found := n.file.Variable(end - 1); found && !v.PastEnd {
			return fmt.Sprintf("%s, which has %s", v.Root, Count(int(end-v.Start), "byte", "bytes"))
		}
	}
	return n.name(p)
}

// culpritName is fullName for what an event fails on. A free means its whole block.
func (n *namer) culpritName(e *protocol.Event) string {
	if (e.Call() == "free" || e.Call() == "realloc") && e.Place.Address == e.Place.Base {
		return n.withHome(n.label(e.Place), e.Place)
	}
	return n.fullName(e.Place)
}

func (n *namer) withHome(name string, p protocol.Place) string {
	v := n.variable(p)
	origin := ownFrame(n.program.Calls(uint64(p.Origin)))
	switch {
	case v.PastEnd:
		return name + " (past the end of the array)"
	case p.Region == protocol.Heap && origin.Line > 0:
		return fmt.Sprintf("%s (allocated at %s)", name, shortPlace(origin.Frame))
	case p.Region == protocol.Named && origin.Line > 0:
		return fmt.Sprintf("%s (opened at %s)", name, shortPlace(origin.Frame))
	case v.Function != "" && v.Static:
		return fmt.Sprintf("%s (static in %s)", name, v.Function)
	case v.Function != "" && n.namesakes[v.root.name].own > 1 && p.Owner != report.MainThread:
		return fmt.Sprintf("%s (local to %s, in %s)", name, v.Function, n.threadName(p.Owner))
	case v.Function != "":
		return fmt.Sprintf("%s (local to %s)", name, v.Function)
	case p.Region == protocol.Stack:
		return fmt.Sprintf("%s (on the stack of %s)", name, n.threadName(p.Owner))
	}
	return name
}

func shortPlace(frame symbols.Frame) string {
	if frame.Line == 0 {
		return ""
	}
	return fmt.Sprintf("%s:%d", filepath.Base(frame.File), frame.Line)
}

// Addresses that the runtime cannot place are at least this high, in libraries.
const lowestLibraryAddress, highestAddress = 1 << 44, 1 << 48

func (n *namer) value(e *protocol.Event, bits uint64) string {
	unused := 64 - 8*min(cmp.Or(e.Size, 8), 8)
	number := int64(bits<<unused) >> unused
	switch v := n.variable(e.Place); {
	case v.Type == symbols.Float && e.Size == 4:
		return strconv.FormatFloat(float64(math.Float32frombits(uint32(bits))), 'g', -1, 32)
	case v.Type == symbols.Float && e.Size == 8:
		return strconv.FormatFloat(math.Float64frombits(bits), 'g', -1, 64)
	case v.Type == symbols.Pointer && bits == 0:
		return "NULL"
	case v.Type == symbols.Integer && e.Pointee.Region != protocol.Stack:
	case e.Pointee.Address == bits && e.Pointee.Region != protocol.Elsewhere:
		if target := n.pointer(e.Pointee); target != n.name(e.Place) {
			return target
		}
		return "a pointer" // the block is named after this very one
	case v.Type == symbols.Pointer && bits > math.MaxUint32, bits >= lowestLibraryAddress && bits < highestAddress:
		return "a pointer"
	}
	return strconv.FormatInt(number, 10)
}

func (n *namer) pointer(p protocol.Place) string {
	if p.Address == p.Base && (p.Region == protocol.Heap || p.Region == protocol.Named) {
		return n.label(p)
	}
	if n.variable(p).root.kind == madeUpName {
		return "a pointer"
	}
	return strings.TrimPrefix("&"+n.name(p), "&*")
}
