//goposix:portable

package model

import "unsafe"

// Memory that another process may still use stays in place when one unmaps it, and so does a named
// semaphore that is closed. Each process lists what it may use, the newest entry first.

// Mapping is some bytes that a process has mapped as often as the count says.
type Mapping struct {
	next        *Mapping
	start, size uintptr
	count       uint32
	isHole      bool // in older mappings
}

func newMapping(m Mapping) *Mapping {
	kept := (*Mapping)(Allocate(unsafe.Sizeof(Mapping{})))
	*kept = m
	return kept
}

// Map counts one more mapping.
func (p *Process) Map(start, size uintptr) {
	for m := p.Mappings; m != nil && !m.isHole; m = m.next {
		if m.start == start && m.size == size {
			m.count++
			return
		}
	}
	p.Mappings = newMapping(Mapping{next: p.Mappings, start: start, size: size, count: 1})
}

// Unmap counts one less.
func (p *Process) Unmap(start, size uintptr) {
	for m := p.Mappings; m != nil; m = m.next {
		if m.start == start && m.size == size && m.count > 0 {
			m.count--
			return
		}
	}
	p.Mappings = newMapping(Mapping{next: p.Mappings, start: start, size: size, isHole: true})
}

// HasUnmapped reports whether the process may no longer use an address.
func (p *Process) HasUnmapped(address uintptr) bool {
	gone := false
	for m := p.Mappings; m != nil; m = m.next {
		if address-m.start >= m.size {
			continue
		}
		if m.count > 0 || m.isHole {
			return m.isHole
		}
		gone = true
	}
	return gone
}

// InheritMappings gives a child its parent's.
func (p *Process) InheritMappings() {
	link := &p.Mappings
	for m := p.Parent.Mappings; m != nil; m = m.next {
		*link = newMapping(*m)
		link = &(*link).next
	}
}

// HashMappings stands for the list.
func (p *Process) HashMappings() uint64 {
	hash := uint64(0)
	for m := p.Mappings; m != nil; m = m.next {
		hash = Mix(Mix(hash+uint64(m.start)) + uint64(m.size) + uint64(m.count)<<48)
	}
	return hash
}
