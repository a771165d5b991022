package model

import (
	"hash/maphash"
	"unsafe"

	"github.com/goposix/goposix/internal/check/protocol"
)

// The functions here are what a run needs of its host. In a checked program, ../host and ../libc define
// them in C. In Go they are a Simulation, in which the packages are tested.

// Simulation is a host with some memory, and with functions in place of the C library's.
type Simulation struct {
	Memory    [SimulatedSize]byte // from SimulatedStart on
	Perform   func(*Operation) int64
	ListBytes func(*Operation)
	Switch    func(from, to *Thread)
	Inspect   func(protocol.ObjectKind, uintptr) Primitive

	allocated [][]uint64 // the collector does not see the pointers in them
}

// Where a Simulation's memory lies.
const (
	SimulatedStart = 1 << 20
	SimulatedSize  = 1 << 14
)

// Simulated is the host.
var Simulated *Simulation

// Ended is what End panics with.
type Ended struct {
	Ending  protocol.Ending
	Message string
}

// Memory.

// Allocate returns zeros that last for the run, and that the program cannot see.
func Allocate(size uintptr) unsafe.Pointer {
	words := make([]uint64, size/Word+1)
	Simulated.allocated = append(Simulated.allocated, words)
	return unsafe.Pointer(&words[0])
}

// Memory returns an address of the running process as a pointer.
func Memory(address uintptr) unsafe.Pointer {
	return unsafe.Pointer(&Simulated.Memory[address-SimulatedStart])
}

// View returns where the bytes are that a process has at an address.
func View(_ *Process, address uintptr) unsafe.Pointer { return Memory(address) }

// BlockAt returns the block that holds an address.
func BlockAt(uintptr) Block { return Block{} }

// IsFreed is a quick way to ask that of it.
func IsFreed(uintptr) bool { return false }

// LocateBlock knows the heap and the named semaphores.
func LocateBlock(address uintptr) protocol.Place { return protocol.Place{Address: uint64(address)} }

// IsPrivateMapping reports whether an address is in one that the program has made.
func IsPrivateMapping(uintptr) bool { return false }

// CopyText copies as much as there is room for, with a zero after it.
func CopyText(to *byte, room uintptr, text string) { copy(unsafe.Slice(to, room-1), text) }

var seed = maphash.MakeSeed()

// HashText is the same in every run.
func HashText(text string) uint64 { return maphash.String(seed, text) }

// Digests.

// DigestOfBytes sums up some.
func DigestOfBytes(bytes unsafe.Pointer, size uintptr) protocol.Digest {
	return protocol.Digest{A: maphash.Bytes(seed, unsafe.Slice((*byte)(bytes), size))}
}

// DigestOfMemory takes in a process's variables, heap and mappings.
func DigestOfMemory(*Process) protocol.Digest {
	return DigestOfBytes(Memory(SimulatedStart), SimulatedSize)
}

// DigestOfSegments takes in what processes share.
func DigestOfSegments() protocol.Digest { return protocol.Digest{} }

// NoteStop remembers where the current thread is, for the next four.
func NoteStop() {}

// RouteOf is a hash of the calls that led from the program to the stop.
func RouteOf(*Thread) uint64 { return 0 }

// IsDescribed reports whether DigestOfThread depends only on the thread's state, and not on how it got there.
func IsDescribed(t *Thread) bool { return t.Call.Described }

// DigestOfThread takes in its registers, its stack, its thread-local variables and its call. Only a
// search by states knows which registers are live.
func DigestOfThread(t *Thread, onlyLive bool) protocol.Digest {
	return protocol.Digest{A: uint64(t.Call.Site) + Bit(onlyLive), B: t.Call.Arguments}
}

// OnlyPaces reports whether the number that is drawn at a site is known to decide only how long a sleep is.
func OnlyPaces(uintptr) bool { return false }

// DigestOfStack takes in only the stack.
func DigestOfStack(*Thread) protocol.Digest { return protocol.Digest{} }

// Threads and calls.

// Perform calls an operation's Function, if it has one.
func Perform(op *Operation) int64 { return Simulated.Perform(op) }

// ListBytes calls its Bytes.
func ListBytes(op *Operation) { Simulated.ListBytes(op) }

// SwitchFibers returns when the turn comes back.
func SwitchFibers(from, to *Thread) { Simulated.Switch(from, to) }

// End ends the run. The identity tells one failure from another of the same ending.
func End(ending protocol.Ending, _ uint64, message string) { panic(Ended{ending, message}) }

// ExitCancelled unwinds the current thread.
func ExitCancelled() { End(protocol.Unsupported, 0, "is cancelled") }

// Unwind finds the current thread's calls the slow way, which sees through libraries and signal handlers.
func Unwind() protocol.Calls { return protocol.Calls{} }

// TakeFence returns the order of the fence instructions since it was last called.
func TakeFence() Order { return Relaxed }

// TakeBranch reports whether there has been a conditional branch since it was last called.
func TakeBranch() bool { return false }

// TakeUnfollowed returns the kinds of such call since it was last called.
func TakeUnfollowed() Unfollowed { return 0 }

// DescribeUnfollowed names the latest, and completes "it ...".
func DescribeUnfollowed() string { return "" }

// The library's primitives.

// Inspect reads an object of a process.
func Inspect(_ *Process, kind protocol.ObjectKind, address uintptr) Primitive {
	return Simulated.Inspect(kind, address)
}

// SizeOf returns how many bytes an object has.
func SizeOf(protocol.ObjectKind) uintptr { return Word }

// IsPlausible reports whether an object's bytes could have come from an initialiser.
func IsPlausible(protocol.ObjectKind, uintptr) bool { return true }

// StampPlace returns a word of an object that the primitives do not use, or nil.
func StampPlace(protocol.ObjectKind, uintptr) *uint64 { return nil }

// ClearNotes erases what the library has written down in an object for its own reports.
func ClearNotes(protocol.ObjectKind, uintptr) {}

// LockMutex returns an error.
func LockMutex(address uintptr) int64 {
	return Perform(&Operation{Kind: OpLock, Object: protocol.Mutex, Address: address})
}

// UnlockMutex cannot fail.
func UnlockMutex(address uintptr) {
	Perform(&Operation{Kind: OpUnlock, Object: protocol.Mutex, Address: address})
}

// AbandonMutex marks a robust one whose holder has ended.
func AbandonMutex(uintptr) {}

// PutFirst moves a waiter to the front of its queue.
func PutFirst(*Thread) {}

// SignalLends reports whether a signal gives the caller's monitor to a waiter for a while.
func SignalLends(*Operation) bool { return false }

// The system.

// IsPipe reports whether an operation's descriptor connects threads, and matters to them just now.
func IsPipe(*Operation) bool { return false }

// PipeIsReady reports whether the operation would not wait in the kernel.
func PipeIsReady(*Operation) bool { return true }

// CloseDescriptors closes those of a process that has ended.
func CloseDescriptors(*Process) {}

// RunHandler calls a signal's handler in the current thread.
func RunHandler(action *Action, signal *Signal) {
	Perform(&Operation{Kind: OpKill, Address: action.Handler, Other: uintptr(signal.Number)})
}

// HandlerCouldWake reports whether a signal from outside could end a wait.
func HandlerCouldWake() bool { return false }

// HandlerCouldChangeMemory does so for a loop that waits.
func HandlerCouldChangeMemory() bool { return false }

// OutsiderCouldPost reports whether a semaphore has a name that another program could open.
func OutsiderCouldPost(uintptr) bool { return false }
