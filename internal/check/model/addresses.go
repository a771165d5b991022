//goposix:portable

package model

import (
	"unsafe"

	"github.com/goposix/goposix/internal/check/protocol"
)

// The host puts these at fixed addresses, so that pointers repeat. A segment is memory that
// processes share, and has one address in them all.
const (
	HeapStart    = 64 << 30
	Segments     = 110 << 30
	SegmentsSize = 16 << 30
	FirstStack   = 128 << 30
	AddressLimit = 1 << 48

	// Word is the size of a pointer.
	Word = 8
)

// Layout is where the program lies.
type Layout struct {
	Start, Size   uintptr
	ConstantsSize uintptr // they come first
	PlacedEnd     uintptr // of the heap and the threads' stacks
	LocalsAbove   bool    // a function's variables lie above its frame pointer, as on arm64
}

// InProgram reports whether an address is among the program's own code and variables.
func (r *Run) InProgram(address uintptr) bool { return address-r.Layout.Start < r.Layout.Size }

// OwnSite leaves out a site in a library, since those move between runs.
func (r *Run) OwnSite(site uintptr) uintptr {
	if r.InProgram(site) {
		return site
	}
	return 0
}

// IsPlaced reports whether an address is one of the fixed ones above.
func (r *Run) IsPlaced(address uintptr) bool {
	return address >= HeapStart && address < r.Layout.PlacedEnd
}

// IsShared reports whether an address is in a segment.
func IsShared(address uintptr) bool { return address-Segments < SegmentsSize }

// Identity tells apart the copies that processes have of one private address.
func (p *Process) Identity(address uintptr) uintptr {
	if IsShared(address) {
		return address
	}
	return address | uintptr(p.Number)<<48
}

// Token is something that threads share besides memory.
type Token uint32

// The tokens.
const (
	Output Token = iota
	Descriptors
	Allocator
	Generator
	Names
	Creation
	SemaphoreSets
	CriticalSection
	tokenCount
)

// Address returns one that no memory has.
func (t Token) Address() uintptr { return Segments + Word*uintptr(t) }

// Token returns the address that stands for the thread's life.
func (t *Thread) Token() uintptr { return (tokenCount + Token(t.ID)).Address() }

// ChildrenToken returns the address that stands for the process's children.
func (p *Process) ChildrenToken() uintptr {
	return (tokenCount + protocol.MaxThreads + Token(p.Number)).Address()
}

// SignalsToken returns the one that stands for its actions, masks and pending signals.
func (p *Process) SignalsToken() uintptr {
	return (tokenCount + protocol.MaxThreads + protocol.MaxProcesses + Token(p.Number)).Address()
}

// Load returns the first 8, 4, 2 or 1 of some bytes of the running process.
func Load(address, size uintptr) uint64 {
	switch {
	case size >= 8:
		return *(*uint64)(Memory(address))
	case size >= 4:
		return uint64(*(*uint32)(Memory(address)))
	case size >= 2:
		return uint64(*(*uint16)(Memory(address)))
	}
	return uint64(*(*uint8)(Memory(address)))
}

// CopyBytes is memcpy.
func CopyBytes(to, from unsafe.Pointer, size uintptr) {
	for i := range size {
		*(*byte)(unsafe.Add(to, i)) = *(*byte)(unsafe.Add(from, i))
	}
}

// SameBytes reports whether memory holds a copy of some bytes.
func SameBytes(address uintptr, bytes unsafe.Pointer, size uintptr) bool {
	for i := range size {
		if *(*byte)(Memory(address + i)) != *(*byte)(unsafe.Add(bytes, i)) {
			return false
		}
	}
	return true
}

// Mix makes each bit of its result depend on all that it is given. It loses none.
func Mix(bits uint64) uint64 {
	bits = (bits ^ bits>>32) * 0x9e3779b97f4a7c15
	bits = (bits ^ bits>>29) * 0xbf58476d1ce4e5b9
	return bits ^ bits>>32
}

// Absorb adds a word to a digest.
func Absorb(d *protocol.Digest, word uint64) {
	d.B = Mix(d.B + word + 0x8bb84b93962eacc9)
	d.A = Mix(d.A^word^0x2d358dccaa6c78a5) + d.B
}

// AbsorbDigest adds one digest to another.
func AbsorbDigest(d *protocol.Digest, other protocol.Digest) {
	Absorb(d, other.A)
	Absorb(d, other.B)
}

// Bit returns 1 for true.
func Bit(condition bool) uint64 {
	if condition {
		return 1
	}
	return 0
}
