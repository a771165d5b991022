//goposix:portable

package observe

// Where a call came from: its return address, and those of its callers that have frame pointers.

import (
	"sync/atomic"
	"unsafe"

	"github.com/goposix/goposix/internal/report/recording"
	"github.com/goposix/goposix/internal/report/snapshot"
)

const (
	maxTraces  = 1 << 14
	traceSlots = 2 * maxTraces
)

type traces struct {
	count atomic.Uint32
	slots [traceSlots]atomic.Uint32 // an index plus one
	all   [maxTraces]snapshot.Trace
}

// Frame is what a frame pointer points to, on x86-64 and on arm64.
type Frame struct {
	caller *Frame
	site   uint64
}

// isAbove reports whether f could be the frame of a caller of below, and can be read.
func (f *Frame) isAbove(below *Frame, top uint64) bool {
	address := uint64(uintptr(unsafe.Pointer(f)))
	return address > uint64(uintptr(unsafe.Pointer(below))) && address < top-16 && address%16 == 0
}

// BeginCall returns the site that stands for a call of the library, given its return address and the
// entry point's frame. Code without frame pointers may add wrong callers, which the command drops.
//
//go:noinline
func (o *Observer) BeginCall(t *recording.Thread, site uint64, entry *Frame) uint64 {
	t.Counted = 0
	t.Call = site
	onOwnStack := uint64(uintptr(unsafe.Pointer(entry)))-t.StackLow < t.StackTop-t.StackLow
	if onOwnStack && entry.caller.isAbove(entry, t.StackTop) {
		t.Call = o.traces.walk(site, entry.caller, t.StackTop)
	}
	return t.Call
}

//go:noinline
func (s *traces) walk(site uint64, f *Frame, top uint64) uint64 {
	var trace snapshot.Trace
	trace.Returns[0] = site
	hash := site
	depth := 1
	for ; depth < snapshot.MaxFrames && f.caller.isAbove(f, top); depth++ {
		trace.Returns[depth] = f.site
		hash = mix(hash, f.site)
		f = f.caller
	}
	if depth == 1 {
		return site
	}
	slot := s.slotOf(&trace, hash)
	if slot.Load() == 0 && s.count.Load() < maxTraces {
		lock()
		slot = s.slotOf(&trace, hash)
		if count := s.count.Load(); slot.Load() == 0 && count < maxTraces {
			s.all[count] = trace
			s.count.Store(count + 1)
			slot.Store(count + 1)
		}
		unlock()
	}
	index := slot.Load()
	if index == 0 || !equal(&s.all[index-1], &trace) {
		return site
	}
	return snapshot.Traced | uint64(index-1)
}

// slotOf returns the slot that has a trace, or else an empty one.
func (s *traces) slotOf(trace *snapshot.Trace, hash uint64) *atomic.Uint32 {
	for ; ; hash++ {
		slot := &s.slots[hash%traceSlots]
		if index := slot.Load(); index == 0 || equal(&s.all[index-1], trace) {
			return slot
		}
	}
}

func equal(a, b *snapshot.Trace) bool {
	for i := range snapshot.MaxFrames {
		if a.Returns[i] != b.Returns[i] {
			return false
		}
	}
	return true
}

// Trace returns the trace with an index, or nil beyond the last.
func (o *Observer) Trace(index uint32) *snapshot.Trace {
	if index >= o.traces.count.Load() {
		return nil
	}
	return &o.traces.all[index]
}

// recordTrace copies a site to the recording, with the mappings that name it. It needs the lock.
func (o *Observer) recordTrace(to *snapshot.Trace, site uint64) {
	to.Returns[0] = site
	if site&snapshot.Traced != 0 {
		*to = o.traces.all[site%maxTraces]
	}
	for i := 0; i < snapshot.MaxFrames && to.Returns[i] != 0; i++ {
		o.RecordCode(to.Returns[i])
	}
}
