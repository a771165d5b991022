//goposix:portable

package model

import (
	"unsafe"

	"github.com/goposix/goposix/internal/check/protocol"
)

// Hold is the last of the locks that a thread holds. It never changes, so an access can point to it.
// A semaphore that began at one counts as a lock.
type Hold struct {
	Outer   *Hold
	Object  *Object
	Reading bool
	sibling *Hold // of the same object
}

func holdOf(outer *Hold, o *Object, reading bool) *Hold {
	const mostCompared = 8
	h := o.holds
	for i := 0; h != nil && i < mostCompared; i++ {
		if h.Outer == outer && h.Reading == reading {
			return h
		}
		h = h.sibling
	}
	h = (*Hold)(Allocate(unsafe.Sizeof(Hold{})))
	*h = Hold{Outer: outer, Object: o, Reading: reading, sibling: o.holds}
	o.holds = h
	return h
}

// without returns the list itself if it lacks the object.
func without(h *Hold, o *Object) *Hold {
	if h == nil {
		return nil
	}
	if h.Object == o {
		return h.Outer
	}
	if outer := without(h.Outer, o); outer != h.Outer {
		return holdOf(outer, h.Object, h.Reading)
	}
	return h
}

// AddHold adds to the current thread's locks.
func (r *Run) AddHold(o *Object, reading bool) {
	if r.Plan.Trace || r.Footprint.Recording {
		r.Current.Holdings.Locks = holdOf(r.Current.Holdings.Locks, o, reading)
	}
}

// DropHold takes a lock from the current thread, or else from whichever has it.
func (r *Run) DropHold(o *Object) {
	own := &r.Current.Holdings
	if !r.Plan.Trace && !r.Footprint.Recording {
		return
	}
	if rest := without(own.Locks, o); rest != own.Locks {
		own.Locks = rest
		return
	}
	for i := range r.LiveCount {
		if theirs := &r.Live[i].Holdings; without(theirs.Locks, o) != theirs.Locks {
			theirs.Locks = without(theirs.Locks, o)
			r.Touch(protocol.TouchForfeit, o.Address, 1)
		}
	}
}

// HashHolds stands for a thread's locks, in their order.
func (t *Thread) HashHolds() uint64 {
	hash := uint64(0)
	for h := t.Holdings.Locks; h != nil; h = h.Outer {
		hash = Mix(hash + uint64(h.Object.Address))
	}
	return hash
}
