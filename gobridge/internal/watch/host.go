package watch

import (
	"unsafe"

	"github.com/goposix/goposix/internal/report/procmaps"
	"github.com/goposix/goposix/internal/report/snapshot"
)

// The package's view of its process. In the library, csrc/watch defines these functions. In Go they
// read a model, which tests fill in.

type model struct {
	process       Process
	threads       []Thread
	departed      []snapshot.Thread
	memory        map[uintptr][]byte
	mappings      []procmaps.Mapping
	joinable      map[uintptr]uint32
	handled       map[int32]bool
	leftOvers     map[uint64]bool // whether each has been warned of
	awakeCarriers map[uint32]bool
	libcThreads   int64
	calls         map[uint32]SystemCall // by carrier
	carrierCPU    int64
	clock         int64
	alarm, timers bool
	cpu           int64
	unstarted     uint32
	duringPause   func()
	active        bool
	lacksCommand  bool

	summonses int
	reports   []uint32
}

var host model

func thisProcess() Process { return host.process }

func nextThread(cursor *Cursor, t *Thread) bool {
	if cursor.Index == uint64(len(host.threads)) {
		return false
	}
	*t = host.threads[cursor.Index]
	cursor.Index++
	return true
}

// viewEntry returns false if the entry has no thread now.
func viewEntry(entry unsafe.Pointer, t *Thread) bool {
	for _, *t = range host.threads {
		if t.Entry == entry {
			return true
		}
	}
	return false
}

// departedReader gives one of the last few threads that ended with read locks, or else one whose
// Number is snapshot.Nobody. It returns false beyond the last.
func departedReader(index uint32, t *snapshot.Thread) bool {
	if int(index) == len(host.departed) {
		return false
	}
	*t = host.departed[index]
	return true
}

// joinedNumber returns the Number of the thread that posts a semaphore at its end, or zero if that
// thread is starting or ending.
func joinedNumber(ended uintptr) uint32 { return host.joinable[ended] }

// peek copies memory that may have been unmapped, and reports whether all of it was there.
func peek(to unsafe.Pointer, from, size uintptr, isMapped bool) bool { //nolint:revive,unparam // the name is for C
	return copy(unsafe.Slice((*byte)(to), size), host.memory[from]) == int(size)
}

func findMapping(address uint64, found *procmaps.Mapping) bool {
	for _, *found = range host.mappings {
		if found.Holds(address) {
			return true
		}
	}
	return false
}

// sleepsInKernel reports whether a kernel thread sleeps on a futex, or else until a child ends.
func sleepsInKernel(carrier uint32, forChild bool) bool { //nolint:revive,unparam // the name is for C
	return !host.awakeCarriers[carrier]
}

// foreignThreads counts the kernel threads that are neither ours nor the first. It is negative without
// /proc.
func foreignThreads() int64 { return host.libcThreads }

func isHandled(signal int32) bool { return host.handled[signal] }
func alarmIsSet() bool            { return host.alarm }

// hasTimers reports whether the process has called timer_create.
func hasTimers() bool { return host.timers }

func hasLeftOvers() bool { return len(host.leftOvers) > 0 }

func isLeftOver(semaphore uint64) bool {
	_, found := host.leftOvers[semaphore]
	return found
}

// claimWarning returns true once for each leftover, among all the processes of a program.
func claimWarning(semaphore uint64) bool {
	warned := host.leftOvers[semaphore]
	host.leftOvers[semaphore] = true
	return !warned
}

// allocate returns zeroed memory, or nil.
func allocate(size uintptr) unsafe.Pointer {
	return unsafe.Pointer(unsafe.SliceData(make([]vertex, size/unsafe.Sizeof(vertex{}))))
}

func release(unsafe.Pointer, uintptr) {}

// isQuiet reports whether no thread has begun a wait or ended during this tick.
func isQuiet() bool { return !host.active }

// summonMonitor starts the family's monitor unless it runs already, and reports whether it runs now.
func summonMonitor() bool {
	host.summonses++
	return !host.lacksCommand
}

// report prints a snapshot. After a deadlock it may abort the process.
func report(reason uint32) { host.reports = append(host.reports, reason) }

// now is the monotonic clock.
func now() int64 { return host.clock }

func cpuTime() int64 { return host.cpu }

// pause lets other threads run for a moment.
func pause() {
	host.clock += second / 1000
	host.duringPause()
}

// unstartedThread returns the Number of a joinable thread that has yet to run, or zero.
func unstartedThread() uint32 { return host.unstarted }

// isInSystemCall reports whether a kernel thread sleeps in any.
func isInSystemCall(carrier uint32) bool { return !host.awakeCarriers[carrier] }

// threadCPUTime is that of a kernel thread, or negative if it has ended.
func threadCPUTime(carrier uint32) int64 { return host.carrierCPU } //nolint:revive,unparam // the name is for C

// readSystemCall fills in the exported fields, unless they cannot be read or the kernel thread is in the library's own code.
func readSystemCall(carrier uint32, call *SystemCall) bool {
	found, sleeps := host.calls[carrier]
	call.Number, call.Arguments, call.Action = found.Number, found.Arguments, found.Action
	return sleeps
}

// pipeInode returns zero for a descriptor that is not a pipe's.
func pipeInode(descriptor int32) uint64 { return uint64(descriptor) }

// callCount and callAt give the calls that a warning is about, and traceAt the process's traces, or nil
// beyond the last.
func callCount(reason uint32) uint32            { return 0 }               //nolint:revive // the name is for C
func callAt(reason, index uint32) snapshot.Call { return snapshot.Call{} } //nolint:revive // the name is for C
func traceAt(index uint32) *snapshot.Trace      { return nil }             //nolint:revive // the name is for C
