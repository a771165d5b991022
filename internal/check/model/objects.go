//goposix:portable

package model

import (
	"unsafe"

	"github.com/goposix/goposix/internal/check/protocol"
)

// Use is one thread's hold on an object, or its last call.
type Use struct {
	Next    *Use
	Thread  *Thread
	Reading bool
	At      protocol.Calls
}

// Object is what the run knows of a synchronisation object or an atomic variable, beyond its bytes.
type Object struct {
	Next    *Object
	Address uintptr
	Process *Process            // whose memory it is in, unless that is shared
	Kind    protocol.ObjectKind // none for a variable
	User    *Process            // the last to call it, since it was made or copied by a fork
	Stamp   uint64
	Clock   Clock
	Second  Clock // an rwlock's readers, a barrier's odd rounds, or a futex's wakers
	Heads   *Head
	Holders *Use // the latest first
	Last    Use  // a semaphore's last taker, or a condition's last lost signal
	Initial uint32
	GivenAt uint32 // the step at which it was last unlocked, posted or signalled
	holds   *Hold

	Destroyed, Forked bool
	Signals           bool // a semaphore that is posted by other than its last taker
}

// Primitive is what the library's own bytes say of an object.
type Primitive struct {
	Value uint32 // a semaphore's units, a barrier's arrivals, or whether an initialiser has run

	Held, HeldForWriting bool
	Shared               bool // it was made for several processes
	Relocks              bool // its holder does not wait for it again
	ChecksOwner          bool // it answers misuse with an error, which a program may count on
	Robust               bool
	NeedsKernel          bool // it is robust, or has a priority protocol
	Ordered              bool // it promises an order among its waiters
	Destroyed            bool
	OddRound             bool
}

// ObjectIn returns the one at an address of a process.
func (r *Run) ObjectIn(p *Process, address uintptr) *Object {
	slot := r.objects.Enter(p.Identity(address) + 1)
	if slot.Value == nil {
		slot.Value = Allocate(unsafe.Sizeof(Object{}))
		*(*Object)(slot.Value) = Object{Next: r.Objects, Address: address, Process: p}
		r.Objects = (*Object)(slot.Value)
	}
	return (*Object)(slot.Value)
}

// ObjectAt does so for the running process.
func (r *Run) ObjectAt(address uintptr) *Object { return r.ObjectIn(r.Process, address) }

// HeldBy returns a thread's latest hold, or nil.
func (o *Object) HeldBy(t *Thread) *Use {
	use := o.Holders
	for use != nil && use.Thread != t {
		use = use.Next
	}
	return use
}

// AddHolder adds a hold.
func (r *Run) AddHolder(o *Object, use Use) {
	kept := r.spareUses
	if kept == nil {
		kept = (*Use)(Allocate(unsafe.Sizeof(Use{})))
	}
	r.spareUses = kept.Next
	*kept = use
	kept.Next = o.Holders
	o.Holders = kept
}

// RemoveHolder leaves the hold readable until the next AddHolder.
func (r *Run) RemoveHolder(o *Object, use *Use) {
	link := &o.Holders
	for *link != use {
		link = &(*link).Next
	}
	*link = use.Next
	use.Next = r.spareUses
	r.spareUses = use
}

// CopyObjects begins a child's private objects as its parent's are. Its thread holds what the caller does.
func (r *Run) CopyObjects(child *Thread) {
	for o := r.Objects; o != nil; o = o.Next {
		if o.Kind == protocol.NoObject || o.Process != r.Process || IsShared(o.Address) {
			continue
		}
		twin := r.ObjectIn(child.Process, o.Address)
		twin.Kind = o.Kind
		twin.Stamp = o.Stamp
		twin.Initial = o.Initial
		twin.Destroyed = o.Destroyed
		twin.Forked = true
		o.Forked = true
		o.User = nil
		for use := o.Holders; use != nil; use = use.Next {
			r.AddHolder(twin, *use)
			if use.Thread == r.Current {
				twin.Holders.Thread = child
			}
		}
	}
}

// WaitsOn reports whether a thread is blocked on an object of the running process.
func (r *Run) WaitsOn(t *Thread, address uintptr) bool {
	theirs := t.Process.Identity(t.Waiting.For.Address)
	return t.State == Blocked && theirs == r.Process.Identity(address)
}

// WaitersOn counts such threads.
func (r *Run) WaitersOn(address uintptr) uint32 {
	count := uint32(0)
	for i := range r.LiveCount {
		if r.WaitsOn(r.Live[i], address) {
			count++
		}
	}
	return count
}

// WouldBlock reports whether a thread of a process could not have something now. Without a thread, it
// asks for one that holds nothing.
func (r *Run) WouldBlock(p *Process, t *Thread, w Wait) bool {
	if w.Kind == protocol.Thread {
		return w.Thread.State != Finished && !w.Thread.Life.Detached && w.Thread != t
	}
	if w.Kind > protocol.Semaphore {
		return false
	}
	state := Inspect(p, w.Kind, w.Address)
	if state.Relocks && t != nil {
		if own := r.ObjectIn(p, w.Address).HeldBy(t); own != nil && !own.Reading {
			return false
		}
	}
	return state.HeldForWriting || state.Held && !w.Reading
}

// Besides the library's queues, the run has its own. Those let no newcomer overtake a waiter, and other
// processes can see them. Each is named by an address.

// JoinQueue puts the current thread behind all of its rank or a higher one.
func (r *Run) JoinQueue(address uintptr, rank int32) {
	w := &r.Current.Waiting
	w.Queue = r.Process.Identity(address)
	w.Ticket = r.TakeTicket()
	w.Rank = rank
}

func (w *Waiting) goesBefore(other *Waiting) bool {
	return w.Rank > other.Rank || w.Rank == other.Rank && w.Ticket < other.Ticket
}

// FirstInQueue returns nil for an empty one.
func (r *Run) FirstInQueue(address uintptr) *Thread {
	var first *Thread
	queue := r.Process.Identity(address)
	for i := range r.LiveCount {
		if t := r.Live[i]; t.Waiting.Queue == queue && (first == nil || t.Waiting.goesBefore(&first.Waiting)) {
			first = t
		}
	}
	return first
}

// PlaceInQueue counts from 1, or is zero if the order does not matter.
func (r *Run) PlaceInQueue(t *Thread) uint32 {
	if t.Waiting.Queue == 0 || r.Plan.Rules.WakeOrder != protocol.ArrivalOrder {
		return 0
	}
	place := uint32(1)
	for i := range r.LiveCount {
		if other := &r.Live[i].Waiting; other.Queue == t.Waiting.Queue && other.goesBefore(&t.Waiting) {
			place++
		}
	}
	return place
}
