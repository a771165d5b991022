//goposix:portable

package model

import "unsafe"

// Clock is a vector clock: for each thread, the last of its epochs that is known to have happened.
type Clock struct {
	epochs unsafe.Pointer
	length uint32
}

// Clocks are a thread's part in the order of the run.
type Clocks struct {
	Own      Clock
	Fenced   Clock  // Own at its last release fence
	Observed Clock  // what its next acquire fence gains
	Fences   uint32 // that have kept its stores in order
	Ignoring uint32 // the depth of annotations that turn the race check off
}

func (c *Clock) at(thread uint32) *uint32 { return (*uint32)(unsafe.Add(c.epochs, 4*uintptr(thread))) }

// Epoch returns the last that is known of a thread, or zero.
func (c *Clock) Epoch(thread uint32) uint32 {
	if thread >= c.length {
		return 0
	}
	return *c.at(thread)
}

func (c *Clock) lengthen(length uint32) {
	if length <= c.length {
		return
	}
	old := *c
	for c.length = 8; c.length < length; {
		c.length *= 2
	}
	c.epochs = Allocate(4 * uintptr(c.length))
	CopyBytes(c.epochs, old.epochs, 4*uintptr(old.length))
}

func (c *Clock) set(thread, epoch uint32) {
	c.lengthen(thread + 1)
	*c.at(thread) = epoch
}

func (c *Clock) clear() {
	for i := range c.length {
		*c.at(i) = 0
	}
}

// Join adds what one clock knows to another. Only the race check needs that.
func (r *Run) Join(into, from *Clock) {
	if !r.Plan.Rules.Races {
		return
	}
	into.lengthen(from.length)
	for i := range from.length {
		known := into.at(i)
		epoch := *from.at(i)
		*known = max(*known, epoch)
	}
}

// Acquire puts the current thread after all that a clock knows.
func (r *Run) Acquire(c *Clock) { r.Join(&r.Current.Clocks.Own, c) }

// Publish tells a clock all that the current thread has done.
func (r *Run) Publish(c *Clock) {
	t := r.Current
	r.Join(c, &t.Clocks.Own)
	t.NextEpoch()
}

// NextEpoch keeps what the thread does from now on out of what it has published.
func (t *Thread) NextEpoch() { *t.Clocks.Own.at(t.ID)++ }

// Release is Publish for a call that synchronises memory, and so empties the store buffer.
func (r *Run) Release(c *Clock) {
	r.Drain()
	r.Publish(c)
}

// Head is what one thread's release sequences on an atomic variable have published. Without a
// thread it is what annotations have, which no store takes away.
type Head struct {
	Next   *Head
	Thread *Thread
	Clock  Clock
}

func (o *Object) headOf(t *Thread) *Head {
	head := o.Heads
	for head != nil && head.Thread != t {
		head = head.Next
	}
	if head == nil {
		head = (*Head)(Allocate(unsafe.Sizeof(Head{})))
		*head = Head{Next: o.Heads, Thread: t}
		o.Heads = head
	}
	return head
}

// NoteUpdate gives a variable the clock of a read-modify-write, which continues every release sequence.
func (r *Run) NoteUpdate(o *Object, t *Thread, published *Clock) {
	if published.length != 0 {
		r.Join(&o.headOf(t).Clock, published)
		r.Join(&o.Clock, published)
	}
}

// NoteStore gives a variable the clock of a store that everyone can now see. As in C11, it continues
// only the release sequences of its own thread.
func (r *Run) NoteStore(o *Object, t *Thread, published *Clock) {
	r.NoteUpdate(o, t, published)
	o.Clock.clear()
	for head := o.Heads; head != nil; head = head.Next {
		if head.Thread == t || head.Thread == nil {
			r.Join(&o.Clock, &head.Clock)
		} else {
			head.Clock.clear()
		}
	}
}
