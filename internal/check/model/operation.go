//goposix:portable

package model

import (
	"unsafe"

	"github.com/goposix/goposix/internal/check/protocol"
)

// Kind is what an Operation does.
type Kind uint32

// The kinds. An object or a variable is at Address.
const (
	// Memory. The program makes a plain access itself, afterwards.

	OpLoad Kind = iota
	OpStore
	OpUpdate
	OpCompareSwap // with what is at Other
	OpFence
	OpCompute  // a function that only uses the bytes that it lists
	OpAllocate // Size bytes, and frees what is at Address
	OpFree
	OpMap   // or opens a named semaphore, with Value units
	OpUnmap // or closes one

	// Objects.

	OpInitialise // Value is a semaphore's units or a barrier's count
	OpDestroy
	OpLock
	OpUnlock
	OpTake
	OpPost
	OpInspect // or changes an object without waiting or waking
	OpWait    // on a condition, whose lock is at Other
	OpSignal  // likewise
	OpArrive
	OpOnce
	OpClaim  // the right to run an initialiser
	OpFinish // that initialiser, well or not
	OpGuard  // an entry to a region, which may be given up again
	OpAwait  // an event, or a futex that holds Value
	OpNotify // an event, or Value waiters of a futex

	// Threads and processes. Thread is the other one.

	OpCreate // with the function at Value and the argument at Other
	OpJoin
	OpDetach
	OpCancel
	OpTestCancel
	OpExitThread // with the result Value
	OpEndThread
	OpYield
	OpSleep
	OpFork
	OpAskParent
	OpReap       // the child with the id Value, or any
	OpExit       // with the status Value; its handlers are yet to run
	OpEndProcess // with that status; Other says that main has returned

	// Signals.

	OpKill        // Thread, or else the process Value or all, with the signal Other, which carries Size
	OpSetSignals  // or reads them: an action, a mask or an alarm
	OpAwaitSignal // one that has a handler, or one of the set Value; Other is the mask meanwhile

	// System V semaphores. Descriptor is the id of a set.

	OpFindSet    // with the key Value, Size members and the flags Other
	OpControlSet // the command Value, on the member Other or on all, with the number or the array Address
	OpChangeSet  // with the Size changes at Address

	// The rest of what threads share.

	OpReadClock
	OpReadEntropy
	OpDraw
	OpName // of a semaphore or a segment
	OpPrint
	OpScan
	OpReceive
	OpSend // Size bytes, of which Value have gone
	OpPoll
	OpClose
	OpConnect // or any other change to a socket or to what a descriptor stands for

	// Annotations for the race check.

	OpHappensAfter
	OpHappensBefore
	OpExcuse // races on Size bytes
	OpIgnore // the thread's races, as often as Value says; less than zero takes that back
)

// Traits qualify an Operation.
type Traits uint32

// The traits.
const (
	Atomic     Traits = 1 << iota
	Ranged            // an access that is no scalar, or a piece of what is sent
	Weak              // a compare-and-swap that may fail for no reason
	Writes            // it changes what is at Address, or has output to write
	Tries             // it never waits; or, for a signal, not past a handler
	Timed             // it may give up waiting
	Reading           // a reader of an rwlock
	Everyone          // a signal for all waiters
	Extension         // an object of goposix.h, which promises its own order and has its own layout
	Relative          // Deadline counts from the step
	Invalid           // its deadline is
	SetsErrno         // and returns -1, where others return the error
	Stepless          // no other thread may go first
	OwnOnly           // a call from a library is not the program's
	Opaque            // it has arguments or a state that are not listed
	Afterwards        // its bytes are known only once it is done
	Unbuffered        // it writes them at no one moment
	Incidental        // they are arguments and results beside its main job
	Fills             // an allocation is written too
	Unjudged          // output that nobody sees unless the run fails
	ToFile            // output that is neither that nor the standard output
	Leaves            // a signal ends the caller's stay in its monitor
	Stays             // memory that is unmapped stays in place
	Flushes           // the end of a process writes its streams
	Outside           // it waits for something that another program could give
	Masks             // it has a signal mask of its own
	Stopped           // a child that has stopped ends the wait too
	Queued            // a signal comes from sigqueue
)

// Order is one of C's memory orders, by the number that compilers give it.
type Order uint32

// The orders.
const (
	Relaxed Order = iota
	Consume
	Acquire
	Release
	AcquireRelease
	Sequential
)

// Acquires reports whether a load with this order does.
func (o Order) Acquires() bool { return o != Relaxed && o != Release }

// Releases reports whether a store with this order does.
func (o Order) Releases() bool { return o >= Release }

// MaxArguments is how many an Operation can pass on.
const MaxArguments = 5

// Operation describes one access or call of the program.
type Operation struct {
	Kind    Kind
	Traits  Traits
	Object  protocol.ObjectKind
	Edition uint32 // the first in which it takes a step

	Address, Size, Other uintptr
	Value                uint64
	Thread               *Thread
	Order, FailureOrder  Order
	Deadline             int64
	Descriptor           int32
	Work                 uint32 // what it costs, whoever calls it

	Name  uintptr // of the function, as a C string; zero for an access
	Site  uintptr // where the program called it
	Stack uintptr // and its stack pointer there

	// For the host, which calls each function with the operation and its arguments.
	Function  unsafe.Pointer // does the work
	Bytes     unsafe.Pointer // lists what that reads and writes
	Arguments [MaxArguments]uintptr
	Rest      unsafe.Pointer // more arguments
	RestHash  uint64         // which stands for them
	Result    int64
}

// Has reports whether the operation has any of the traits.
func (op *Operation) Has(traits Traits) bool { return op.Traits&traits != 0 }

// Hash stands for all that the operation was given, apart from how long it sleeps.
func (op *Operation) Hash() uint64 {
	hash := uint64(op.Address) + uint64(op.Order)<<56 + uint64(op.FailureOrder)<<60 + op.RestHash +
		uint64(op.Size)*0x9e3779b97f4a7c15 + op.Value*0xbf58476d1ce4e5b9
	for i := 0; op.Function != nil && i < MaxArguments; i++ {
		hash = (hash^hash>>32)*0x94d049bb133111eb + uint64(op.Arguments[i])
	}
	return hash
}

// WasInterrupted is the result of a call on a descriptor that fails with EINTR.
const WasInterrupted = -2
