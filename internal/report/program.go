package report

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"sync"

	"github.com/goposix/goposix/internal/report/symbols"
)

// Module is an ELF file in a process's memory.
type Module struct {
	Path       string // where to read it
	Name       string // what to call it; the base of Path by default
	Bias       uint64 // a run-time address less its link-time address
	Start, End uint64 // the run-time addresses that it covers, with its bss
}

// Program gives names to the run-time addresses of one process.
type Program struct {
	modules []loadedModule
	calls   map[uint64]Stack
}

type loadedModule struct {
	Module
	system  bool
	symbols func() *symbols.File // nil if the file cannot be read
}

var (
	systemLibrary  = regexp.MustCompile(`^(lib(c|c\+\+|stdc\+\+|gcc_s|gomp|pthread|goposix|[at]san)\.so|ld-linux)`)
	systemHeader   = regexp.MustCompile(`^/usr/(include|lib/gcc|[^/]+/include)/|/include/(c\+\+|goposix)/`)
	systemFunction = regexp.MustCompile(`^(std::|__gthread_|__gnu_cxx::|_start$)`)
)

// NewProgram reads each module's file when it is first needed.
func NewProgram(modules ...Module) *Program {
	p := &Program{calls: map[uint64]Stack{}}
	for _, m := range modules {
		if m.Name == "" {
			m.Name = filepath.Base(m.Path)
		}
		p.modules = append(p.modules, loadedModule{m, systemLibrary.MatchString(m.Name), sync.OnceValue(func() *symbols.File {
			file, _ := symbols.Open(m.Path)
			return file
		})})
	}
	return p
}

func (p *Program) moduleAt(address uint64) *loadedModule {
	for i := range p.modules {
		if m := &p.modules[i]; m.Start <= address && address < m.End {
			return m
		}
	}
	return nil
}

// Calls names the calls that would return to the addresses, innermost first. It ignores zeros.
func (p *Program) Calls(returnAddresses ...uint64) Stack {
	var stack Stack
	for _, address := range returnAddresses {
		if address == 0 {
			continue
		}
		if p.calls[address] == nil {
			p.calls[address] = p.framesAt(address - 1)
		}
		stack = append(stack, p.calls[address]...)
	}
	return stack
}

// Traced is Calls for return addresses that came from frame pointers. It ends at the first function that
// has none, since what follows that is not its caller.
func (p *Program) Traced(returnAddresses []uint64) Stack {
	for i, address := range returnAddresses {
		m := p.moduleAt(address - 1)
		if m == nil && i > 0 {
			return p.Calls(returnAddresses[:i]...)
		}
		if m == nil || m.symbols() == nil || !m.symbols().HasFramePointer(address-1-m.Bias) {
			return p.Calls(returnAddresses[:i+1]...)
		}
	}
	return p.Calls(returnAddresses...)
}

// Function names the function that begins at an address.
func (p *Program) Function(address uint64) Frame {
	if address == 0 {
		return Frame{}
	}
	if p.calls[address+1] == nil {
		p.calls[address+1] = p.framesAt(address)
	}
	frames := p.calls[address+1]
	return frames[len(frames)-1]
}

func (p *Program) framesAt(address uint64) Stack {
	m := p.moduleAt(address)
	if m == nil {
		return Stack{{Address: fmt.Sprintf("%#x", address)}}
	}
	found := []symbols.Frame{{}}
	// A system library's frames are hardly ever shown, and its symbols are many.
	if !m.system && m.symbols() != nil {
		if frames := m.symbols().Frames(address - m.Bias); len(frames) > 0 {
			found = frames
		}
	}
	stack := make(Stack, len(found))
	for i, f := range found {
		system := m.system || systemHeader.MatchString(f.File) || systemFunction.MatchString(f.Function)
		stack[i] = Frame{f, fmt.Sprintf("%s+%#x", m.Name, address-m.Bias), system}
	}
	return stack
}

// Variable names an object in static storage. It returns "" for one on the heap or a stack.
func (p *Program) Variable(address uint64) string {
	m := p.moduleAt(address)
	if m == nil { // the rest of its last page is no heap either
		m = p.moduleAt(address &^ uint64(os.Getpagesize()-1))
	}
	if m == nil {
		return ""
	}
	if file := m.symbols(); file != nil {
		if variable, ok := file.Object(address - m.Bias); ok && variable.PastEnd {
			return variable.Name + " (past the end of the array)"
		} else if ok {
			return variable.Name
		}
	}
	if address >= m.End {
		return fmt.Sprintf("%s+%#x (past the last global variable)", m.Name, address-m.Bias)
	}
	return fmt.Sprintf("%s+%#x", m.Name, address-m.Bias)
}

// Unwind returns the registers of a call and of each of its callers that the stack reveals.
func (p *Program) Unwind(call symbols.Registers, stack symbols.Memory) []symbols.Registers {
	var calls []symbols.Registers
	for ok := call.PC != 0; ok; {
		m := p.moduleAt(call.PC - 1)
		if m == nil {
			break
		}
		calls = append(calls, call)
		call, ok = m.symbols().Caller(call, m.Bias, stack)
	}
	return calls
}

// Local names an object among the local variables of the calls from Unwind, or returns "".
func (p *Program) Local(address uint64, calls []symbols.Registers) string {
	for i := 0; i+1 < len(calls); i++ {
		m := p.moduleAt(calls[i].PC - 1)
		if address < calls[i].SP || address >= calls[i+1].SP || m.symbols() == nil {
			continue
		}
		if variable, ok := m.symbols().Local(address, m.Bias, calls[i], calls[i+1]); ok {
			return fmt.Sprintf("%s (local to %s)", variable.Name, variable.Function)
		}
	}
	return ""
}

// Labels makes up names for objects that have none. Asked in order of thread number, it gives the
// same labels in every run, which addresses would not.
type Labels map[Kind]int

// Next returns a label such as "#2 (on the heap)". The place may be empty.
func (l Labels) Next(kind Kind, place string) string {
	l[kind]++
	if place == "" {
		return fmt.Sprintf("#%d", l[kind])
	}
	return fmt.Sprintf("#%d (%s)", l[kind], place)
}
