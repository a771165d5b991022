//goposix:portable

package watch

// Copies the threads' state into the format of internal/report/snapshot.

import (
	"unsafe"

	"github.com/goposix/goposix/internal/report/snapshot"
)

// Stacks are copied for their return addresses. Few threads get much each, and many get little.
const (
	stackBudget = 32 << 20
	mostStack   = 8 << 20
	leastStack  = 512
)

// onceClaim is csrc/system/host.h's gpx_once_claim.
type onceClaim struct{ once, outer uintptr }

type writer struct {
	header               *snapshot.Header
	capacity, stackLimit uint64
	once                 uint64 // the last whose runner was looked for
	onceRunner           uint32
	anyBlocked           bool
}

// Begin writes a header that no thread follows yet.
func Begin(header *snapshot.Header, reason, outlook uint32) {
	process := thisProcess()
	outlook |= flagIf(process.HasForked, snapshot.HasForked)
	outlook |= flagIf(process.Forker != 0, snapshot.WasForked)
	outlook |= flagIf(process.Aborts, snapshot.Aborts)
	*header = snapshot.Header{
		Magic: snapshot.Magic, Version: snapshot.Version, Reason: reason, Process: process.ID,
		Outlook: outlook, Size: uint64(unsafe.Sizeof(*header)),
	}
}

// Fill adds the threads after a header, and reports whether there is anything to show.
func Fill(header *snapshot.Header, capacity uint64) bool {
	var cursor Cursor
	var t Thread
	w := writer{header: header, capacity: capacity, stackLimit: stackLimit()}
	for nextThread(&cursor, &t) {
		if t.Shown.Number != snapshot.Nobody { // or the main thread has never called us
			w.addLive(&t)
		}
	}
	for i := uint32(0); departedReader(i, &t.Shown); i++ {
		if t.Shown.Number != snapshot.Nobody {
			w.add(&t.Shown)
		}
	}
	w.addTrailer()
	return w.anyBlocked || header.Reason >= snapshot.LockOrder
}

// room returns the next bytes of the snapshot, or nil.
func (w *writer) room(size uintptr) unsafe.Pointer {
	if w.capacity-w.header.Size < uint64(size) {
		return nil
	}
	start := w.end()
	w.header.Size += uint64(size)
	return start
}

func (w *writer) addTrailer() {
	trailer := (*snapshot.Trailer)(w.room(unsafe.Sizeof(snapshot.Trailer{})))
	if trailer == nil {
		return
	}
	*trailer = snapshot.Trailer{Calls: callCount(w.header.Reason)}
	for i := range min(trailer.Calls, snapshot.MaxCalls) {
		out := (*snapshot.Call)(w.room(unsafe.Sizeof(snapshot.Call{})))
		if out == nil {
			trailer.Calls = i
			return
		}
		*out = callAt(w.header.Reason, i)
	}
	for trace := traceAt(0); trace != nil; trace = traceAt(trailer.Traces) {
		out := (*snapshot.Trace)(w.room(unsafe.Sizeof(snapshot.Trace{})))
		if out == nil {
			return
		}
		*out = *trace
		trailer.Traces++
	}
}

func stackLimit() uint64 {
	var cursor Cursor
	var t Thread
	shares := uint64(1)
	for nextThread(&cursor, &t) {
		shares++
	}
	share := stackBudget / shares &^ 7
	if share < leastStack {
		return leastStack
	}
	return least(share, mostStack)
}

func least(a, b uint64) uint64 {
	if a < b {
		return a
	}
	return b
}

func (w *writer) end() unsafe.Pointer { return unsafe.Add(unsafe.Pointer(w.header), w.header.Size) }

// add returns the copy that it made, or nil if there is no room.
func (w *writer) add(shown *snapshot.Thread) *snapshot.Thread {
	out := (*snapshot.Thread)(w.room(unsafe.Sizeof(snapshot.Thread{})))
	if out == nil {
		w.header.Omitted++
		return nil
	}
	*out = *shown
	w.header.Threads++
	return out
}

func (w *writer) addLive(t *Thread) {
	out := w.add(&t.Shown)
	if out == nil {
		return
	}
	out.Wait = t.Describe()
	switch {
	case t.Request != 0 || w.header.Reason >= snapshot.LockOrder:
	case t.findSystemCall(false):
		out.Wait = t.Memory.call.wait
		out.PC = t.Memory.call.PC
		out.SP = t.Memory.call.SP
		out.FP = 0 // the kernel does not tell
	case !t.Present || t.Memory.call.Number < 0:
		out.Wait.Flags = snapshot.Runnable
	}
	w.anyBlocked = w.anyBlocked || out.Wait.Action >= snapshot.Joins
	if out.Wait.Action == snapshot.WaitsOnce {
		if w.once != out.Wait.Object {
			w.once = out.Wait.Object
			w.onceRunner = findRunner(uintptr(w.once))
		}
		out.Wait.Other = w.onceRunner
	}
	if out.Wait.Action == snapshot.Runs && out.Wait.Flags&(snapshot.ForChild|snapshot.InKernel) == 0 {
		out.PC = 0
		out.SP = 0
		return
	}
	size := least(least(out.StackTop-out.SP, w.stackLimit), w.capacity-w.header.Size) &^ 7
	// It is shorter than it seems if the program has switched to a stack of its own.
	for size != 0 && !t.peekStack(w.end(), uintptr(out.SP), uintptr(size)) {
		size = size / 2 &^ 7
	}
	out.StackBytes = uint32(size)
	w.header.Size += size
}

// findRunner returns the thread that runs the initialiser of a once control.
func findRunner(once uintptr) uint32 {
	const deepest = 100
	var cursor Cursor
	var t Thread
	var claim onceClaim
	for nextThread(&cursor, &t) {
		claim.outer = t.OnceClaims
		for i := 0; i < deepest && claim.outer != 0 && peek(unsafe.Pointer(&claim), claim.outer, unsafe.Sizeof(claim), false); i++ {
			if claim.once == once {
				return t.Shown.Number
			}
		}
	}
	return snapshot.Nobody
}
