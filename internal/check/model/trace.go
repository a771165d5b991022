//goposix:portable

package model

import "github.com/goposix/goposix/internal/check/protocol"

// Tracing must change nothing that the program or the choosers can see. Without it, the functions
// here return an event that nobody reads.

// CallsAt returns the current thread's calls, if the innermost is at a site.
func (r *Run) CallsAt(site uintptr) protocol.Calls {
	var calls protocol.Calls
	s := &r.Current.Stack
	if !r.Plan.Trace || site == 0 {
		return calls
	}
	if !r.InProgram(site) || s.Depth > MaxFrames {
		return Unwind()
	}
	calls.Frames[0] = uint32(site)
	kept := 1
	for i := s.Depth; i > 0 && kept < protocol.EventFrames; i-- {
		if caller := s.Frames[i-1].ReturnAddress; r.InProgram(caller) {
			calls.Frames[kept] = uint32(caller)
			kept++
		}
	}
	return calls
}

func (r *Run) isInFrame(s *Stack, index uint32, address uintptr) bool {
	if r.Layout.LocalsAbove {
		return address >= s.Frames[index].Pointer && (index == 0 || address < s.Frames[index-1].Pointer)
	}
	return address < s.Frames[index].Pointer
}

func (r *Run) locateOnStack(t *Thread, address uintptr) protocol.Place {
	place := protocol.Place{Address: uint64(address), Region: protocol.Stack, Owner: t.ID}
	s := &t.Stack
	depth := s.KnownDepth()
	code := uintptr(0)
	switch {
	case t.State == Finished:
		depth = s.LastDepth
		code = s.LastSite
	case s.Depth <= MaxFrames && r.InProgram(t.Call.Site):
		code = t.Call.Site
	case t.State == Blocked:
		code = uintptr(t.Waiting.At.Frames[0])
	}
	for i := depth; i > 0; i-- {
		if r.isInFrame(s, i-1, address) {
			place.Base = uint64(s.Frames[i-1].Pointer)
			place.Origin = uint32(r.OwnSite(code))
			break
		}
		code = s.Frames[i-1].ReturnAddress
	}
	return place
}

// Locate says what is known of an address in a process.
func (r *Run) Locate(p *Process, address uintptr) protocol.Place {
	place := protocol.Place{Address: uint64(address)}
	if r.InProgram(address) {
		place.Region = protocol.Static
	} else if address != 0 {
		place = LocateBlock(address)
	}
	if place.Region == protocol.Elsewhere {
		for i := range r.Outcome.Threads {
			if t := r.Threads[i]; t.Stack.Holds(address) && (place.Region == protocol.Elsewhere || t.Process == p) {
				place = r.locateOnStack(t, address)
			}
		}
	}
	if !IsShared(address) {
		place.Process = p.Number
	}
	return place
}

// RecordFact adds an event of any thread, at calls that may be nil.
func (r *Run) RecordFact(kind protocol.EventKind, t *Thread, at *protocol.Calls, object protocol.ObjectKind, address uintptr) *protocol.Event {
	if !r.Plan.Trace {
		return &r.discarded
	}
	event := &r.Shared.Events[r.Outcome.EventCount%protocol.MaxEvents]
	if r.Outcome.EventCount >= protocol.MaxEvents {
		r.keepEarlier(event, r.Outcome.EventCount-protocol.MaxEvents)
	}
	r.Outcome.EventCount++
	*event = protocol.Event{Kind: kind, Thread: t.ID, Object: object}
	event.Place = r.Locate(t.Process, address)
	if at != nil {
		event.At = *at
	}
	return event
}

// Record adds an event of the current operation.
func (r *Run) Record(kind protocol.EventKind, object protocol.ObjectKind, address uintptr, value uint64) *protocol.Event {
	if !r.Plan.Trace || r.Current == nil {
		return &r.discarded
	}
	return r.record(kind, object, address, value)
}

//go:noinline
func (r *Run) record(kind protocol.EventKind, object protocol.ObjectKind, address uintptr, value uint64) *protocol.Event {
	call := &r.Current.Call
	event := r.RecordFact(kind, r.Current, nil, object, address)
	if kind != protocol.EventReady {
		event.At = r.CallsAt(call.Site)
	}
	event.Value = value
	for i := uintptr(0); call.Name != 0 && i < protocol.LongestName && Load(call.Name+i, 1) != 0; i++ {
		event.CallName[i] = byte(Load(call.Name+i, 1))
	}
	r.lookForPointers(event)
	return event
}

// RecordAccess adds one of some bytes.
func (r *Run) RecordAccess(kind protocol.EventKind, address, size uintptr, flags protocol.Flags) *protocol.Event {
	event := r.Record(kind, protocol.NoObject, address, 0)
	event.Size = uint64(size)
	event.Flags = flags
	return event
}

// RecordThread adds the fact that a thread is live.
func (r *Run) RecordThread(t *Thread) {
	fact := r.RecordFact(protocol.FactThread, t, &t.Life.CreatedAt, protocol.NoObject, 0)
	fact.Other = uint64(t.Life.Function)
	if t.Rests() {
		fact.Flags = protocol.Rests
	}
}

// SetValue completes the event of an access.
func (r *Run) SetValue(event *protocol.Event, value uint64) {
	event.Value = value
	if r.Plan.Trace && event.Size == Word {
		event.Pointee = r.Locate(r.Process, uintptr(value))
	}
}
