//goposix:portable

// Package recording is the shared memory in which the processes of a profiled program keep their
// figures. The command makes it and reads it, so nothing is lost however the program ends.
//
// Records are only ever appended, and refer to each other by index. Index zero means none. Times are
// in ticks of the clock that the header names.
package recording

import (
	"sync/atomic"

	"github.com/goposix/goposix/internal/report/snapshot"
	"github.com/goposix/goposix/internal/sync/relaxed"
)

// Magic begins a recording. Version changes with anything in this file.
const (
	Magic   = 0x70787067 // "gpxp"
	Version = 1
)

// What threads hold or wait for. Those up to Units have holders.
const (
	Mutex = 1 + iota
	RWLock
	SpinLock
	Monitor
	Region
	Semaphore
	Units // a semaphore of goposix.h
	Barrier
	Once
	Condition
	MonitorCondition
	Guard // of a region; its address is one more than the region's
	Event
	Futex
	Join
	Child
	Sleep
	Yield
	Kinds // one more than the last
)

// The sizes of the tables. The first Kinds objects and sites each stand for all of one kind that found
// no room.
const (
	MaxProcesses = 1 << 14
	MaxMappings  = 1 << 13
	MaxThreads   = 1 << 14
	MaxObjects   = 1 << 16
	MaxSites     = 1 << 17
	MaxHolds     = 32
	MaxPath      = 1024
)

// The timeline is a ring of eras. A thread reserves a few spans at a time, and abandons them when a new
// era begins, so that overwriting the oldest era loses only spans that ended in it.
const (
	Eras        = 10
	SpansPerEra = 1 << 17
	MaxSpans    = Eras * SpansPerEra
)

// Recording is the whole of the memory.
type Recording struct {
	Header    Header
	Processes [MaxProcesses]Process
	Mappings  [MaxMappings]Mapping
	Threads   [MaxThreads]Thread
	Objects   [MaxObjects]Object
	Sites     [MaxSites]Site
	Spans     [MaxSpans]Span
}

// Header has the command's settings, and how much of each table is used. A count may exceed its table.
type Header struct {
	Magic, Version uint32
	UsesTSC        uint32 // ticks are the processor's time stamps, and not CLOCK_MONOTONIC
	HasTimeline    uint32
	Era            relaxed.Uint64
	_              [5]uint64 // every span reads the above, so it has a cache line to itself

	Processes, Mappings, Threads, Objects, Sites atomic.Uint64
	Spans                                        atomic.Uint64
	EraStarts                                    [Eras]relaxed.Uint64
}

// Process is a process, from its fork or its exec.
type Process struct {
	ID         uint32
	Image      uint32 // the Process that loaded the program, whose addresses this one shares
	Start, End uint64 // End is zero unless it called exit
	_          uint64
}

// Mapping is memory that holds code, or an object that processes share.
type Mapping struct {
	Start, End, Offset, Inode uint64
	Shared, HasCode           uint32
	_                         uint32
	Image                     atomic.Uint32 // written last
	Path                      [MaxPath]uint8
}

// Thread is a thread. Only the thread itself writes it, but for Wake.
type Thread struct {
	Index   uint32 // in Threads
	Process uint32
	Number  uint32 // the main thread is 0
	Kernel  uint32 // the kernel thread on which it last began to run

	Start, End               uint64 // End is zero while it lives
	Waiting, Sleeping, Ready relaxed.Uint64
	Function                 uint64 // its start function
	Name                     [2]uint64
	FirstSite                uint32

	WaitKind uint32 // zero unless it waits
	WaitSite uint32
	WaitFor  uint32 // private to the library
	Since    uint64 // when it began to wait, or to run
	Wake     Wake

	// The rest, but for the holds, is private to the library.
	Call               uint64 // the site of its current call
	LastTick           uint64
	StackLow, StackTop uint64
	NextSpan, Era      uint64
	NextFree           uint64
	Counted            uint32
	Unlisted           uint32 // holds that found no room

	HoldCount uint32
	_         [3]uint32
	Holds     [MaxHolds]Hold
}

// Wake is a thread's call that ends another's wait.
type Wake struct {
	At relaxed.Uint64
	By relaxed.Uint64 // a Thread's index
}

// Hold is a lock that a thread holds, or a semaphore that it has taken and not posted.
type Hold struct {
	Since   uint64
	Site    uint32
	Reading uint32

	// Private to the library.
	Address, Under, Call, Waited uint64
	Object, Generation, Depth    uint32
	_                            uint32
}

// Waiters is the threads that wait for an object.
type Waiters struct {
	Total atomic.Uint64 // how many, and how long they have waited; see observe.waitedFor
	Wake  Wake
}

// Object is an object, or all further ones from an origin that has made many.
type Object struct {
	Address     uint64
	Count       atomic.Uint64
	Kind, Image uint32
	Mapping     uint32 // if processes share it
	Initial     uint32 // a semaphore's first value
	Initialised uint32 // Origin is a call that made it, and not its first use
	Signals     uint32 // one thread has released what another took
	Waiters     Waiters
	Origin      snapshot.Trace
}

// Site is the calls on one object from one place. Several may have the same object and place.
type Site struct {
	Key            uint64 // these two are private to the library
	Stripe, Object uint32

	Uses, Waits     atomic.Uint64
	Waited, Longest atomic.Uint64
	Held            atomic.Uint64
	KeptWaiting     atomic.Uint64 // how long others waited during these holds
	FailedTries     atomic.Uint64
	Image           uint32
	Trace           snapshot.Trace
	_               [2]uint64
}

// What a span is.
const (
	SpanWait = 1 + iota // the thread was ready from Woken on
	SpanHold
	SpanRead
)

// Span is a part of a thread's life.
type Span struct {
	Start, Woken, End uint64
	Threads           uint32 // the thread's index, and above SpanShift its waker's
	What              uint32 // the Site, and above KindShift what it is
}

// How a span's fields are packed.
const (
	SpanShift = 16
	KindShift = 24
)
