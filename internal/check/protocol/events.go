//goposix:portable

package protocol

// EventKind is what an Event records.
type EventKind uint32

// The kinds of event.
const (
	EventRead EventKind = iota
	EventWrite
	EventUpdate // Other is the old value
	EventFree
	EventAllocate
	EventInitialise
	EventUse // the start of any call on a synchronisation object; Other is where that was made
	EventFence
	EventStoreVisible
	EventCreate // Value is the thread and Other its function
	EventEnd
	EventJoin
	EventCancel
	EventExit
	EventLock
	EventUnlock
	EventTake // Value is what the semaphore has left, and Other what it began with
	EventPost
	EventSignal // Value is how many it woke
	EventBlock  // on a thread, Value is its number
	EventRequeue
	EventReady
	EventWake
	EventRefused // Value is the error
	EventSleep   // Value is in nanoseconds
	EventCall
	EventFork // Value is the new process's thread, as for the next two
	EventReap
	EventKill // Other is the signal, as for the next three
	EventSend
	EventHandle // its handler begins
	EventAccept // sigwait takes it
	EventReturn // from a handler
	EventAsk    // Other is the entry function, as for the next one
	EventEnter
	EventLeave
	EventRest
	EventFailure

	// After the end come facts, which repeat what may have left the ring.

	FactRace   // each access, the earlier first: Value is its event's number, and Other its kind
	FactHeld   // a lock that the access before it was made under
	FactThread // a live one, at its creation: Other is its function
	FactWait   // at a barrier, Value is the arrivals and Other the count; for signals, Size is the set
	FactHolder
	FactLastUse // a semaphore's last taker, or a lost signal
	FactPoll    // what a loop waits for: Other is the number of the last event that did any work
	FactSection // an ask or an entry that fails a requirement: Value is its event's number
	FactLeaked  // a thread that has ended, and is neither joined nor detached, at its creation
	FactStuck   // a thread that has done nothing but wait in a run that is cut off
)

// ObjectKind is a type of thing that threads wait for.
type ObjectKind uint32

// The kinds of object. Those up to Semaphore are acquired and released.
const (
	NoObject ObjectKind = iota
	Mutex
	RWLock
	SpinLock
	Semaphore
	Condition
	Barrier
	Once
	Thread
	Monitor
	CriticalRegion
	EventObject
	Futex
	Descriptor
	Process
	Signal
	SetMember // a System V semaphore
)

// Flags qualify an Event.
type Flags uint32

// The flags.
const (
	Atomic  Flags = 1 << iota
	Delayed       // the store stays in its buffer
	Stale         // another thread's buffer has a newer value
	Spurious
	Early   // time ran out while another thread could have run
	Foreign // another thread locked it
	NoValue
	Reading // or, of a System V semaphore, waiting for zero
	Timed
	Broadcast
	OwnCopy // another process has used its own copy of the object
	AtFork  // the holder is a thread of the parent
	Rests
	InHandler
)

// Region is a part of memory.
type Region uint32

// The regions.
const (
	Elsewhere Region = iota
	Static
	Heap
	Stack
	Named
)

// Place is an address, and what the run knows about it.
type Place struct {
	Address uint64
	Base    uint64 // the block's start, or the frame pointer
	Region  Region
	Owner   uint32 // the thread whose stack it is
	Origin  uint32 // code that allocated the block or owns the frame
	Size    uint32 // of a block, or the most that fits
	Process uint32 // whose private memory it is
}

// Identity tells apart the copies that processes have of one private address.
func (p Place) Identity() uint64 { return p.Address | uint64(p.Process)<<48 }

// EventFrames is how many Calls holds.
const EventFrames = 16

// Calls are the program's return addresses, innermost first.
type Calls struct{ Frames [EventFrames]uint32 }

// LongestName leaves room for a zero after the name of a call.
const LongestName = 31

// Event is one thing that a thread did.
type Event struct {
	Kind               EventKind
	Thread             uint32
	Object             ObjectKind
	Flags              Flags
	Size, Value, Other uint64
	Place              Place
	Pointee            Place // of the value, if it is a pointer
	At                 Calls
	CallName           [LongestName + 1]byte
}

// Has reports whether any of the flags is set.
func (e *Event) Has(flags Flags) bool { return e.Flags&flags != 0 }

// The room for clues.
const (
	MaxPointers      = 1 << 15
	MaxNames         = 1 << 10
	MaxEarlierEvents = 1 << 15
)

// Pointer is a word of memory and where it pointed. A slot without a target is an address that was
// used, in the frame of a function that may have it as an argument.
type Pointer struct{ Slot, Target Place }

// SemaphoreName is what sem_open was given.
type SemaphoreName struct {
	Address uint64
	Name    [256]byte
}

// EarlierEvent is one that has left the ring.
type EarlierEvent struct {
	Number uint64 // counts from 1
	Event  Event
}

// Clues are what the events alone do not tell.
type Clues struct {
	PointerCount, NameCount uint64
	Seen                    [MaxPointers]uint64
	Pointers                [MaxPointers]Pointer           // a ring
	Names                   [MaxNames]SemaphoreName        // a ring
	Earlier                 [MaxEarlierEvents]EarlierEvent // a hash table
}
