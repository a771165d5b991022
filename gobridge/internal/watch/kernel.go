//goposix:portable

package watch

// Threads that sleep in system calls which do not pass through the library.

import (
	"unsafe"

	"github.com/goposix/goposix/internal/report/snapshot"
)

// SystemCall is where a kernel thread sleeps.
type SystemCall struct {
	Number    int64 // negative if it runs
	Arguments [6]uint64
	SP, PC    uint64
	Action    uint32 // the one that the call would have on a pipe or on System V semaphores, or Runs

	// It stands as long as that kernel thread has used no more time.
	carrier uint32
	cpu     int64
	known   bool
	wait    snapshot.Wait
}

func (t *Thread) isInSameSystemCall() bool {
	call := &t.Memory.call
	return t.Present && call.known && call.carrier == t.Carrier && threadCPUTime(t.Carrier) == call.cpu
}

// findSystemCall reports whether a thread sleeps in one, and leaves it in the thread's Memory. Looking is
// dear, so a patient caller looks only at a thread that has not run since it last asked.
func (t *Thread) findSystemCall(patient bool) bool {
	var again Thread
	if !t.Present || t.isInSameSystemCall() {
		return t.Present
	}
	call := &t.Memory.call
	cpu := threadCPUTime(t.Carrier)
	hasRun := call.carrier != t.Carrier || call.cpu != cpu
	*call = SystemCall{carrier: t.Carrier, cpu: cpu}
	if patient && hasRun || cpu < 0 || !readSystemCall(t.Carrier, call) || call.Number < 0 {
		return false
	}
	call.wait = call.describe()
	call.known = true
	// The kernel thread may have gone on to another of the program's threads before its time was read.
	call.known = viewEntry(t.Entry, &again) && again.Request == 0 && again.Carrier == t.Carrier && again.isInSameSystemCall()
	return call.known
}

func (c *SystemCall) describe() snapshot.Wait {
	var first uint16 // a struct sembuf begins with the semaphore's number
	wait := snapshot.Wait{Flags: snapshot.InKernel, Other: snapshot.Nobody, Needed: uint32(c.Number), Serial: uint32(c.cpu)}
	if !thisProcess().UsesKernelObjects { // its pipes are its input and output
		return wait
	}
	switch c.Action {
	case snapshot.ReadsPipe, snapshot.WritesPipe:
		wait.Count = uint32(c.Arguments[0])
		wait.Object = pipeInode(int32(wait.Count))
		if wait.Object != 0 {
			wait.Action = c.Action
		}
	case snapshot.WaitsSystemV:
		if peek(unsafe.Pointer(&first), uintptr(c.Arguments[1]), unsafe.Sizeof(first), false) {
			wait.Action = c.Action
			wait.Object = uint64(uint32(c.Arguments[0]))
			wait.Count = uint32(first)
		}
	}
	return wait
}
