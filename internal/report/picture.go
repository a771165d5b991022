// Package report says in words what a program's threads are waiting for.
//
// Whoever knows the threads fills in a Picture, using a Program to turn addresses into names.
// Names and source text may hold anything: they are made printable on the way out.
package report

import "github.com/goposix/goposix/internal/report/symbols"

// Verdict is what is known about the program's future.
type Verdict int

// The verdicts.
const (
	Deadlock     Verdict = iota // no thread can ever run again
	LockCycle                   // some threads wait for each other while others run; only they are shown
	Snapshot                    // nothing is claimed
	Interrupted                 // a Snapshot at Ctrl-C
	Livelock                    // every thread is blocked, or in a loop that nothing can end
	Stall                       // no process of a family can go on, unless an outsider helps
	LeftOverName                // a wait on a semaphore that was left over has lasted
	BadMutex                    // a lock call has failed on garbage

	// These are about the picture's Calls.
	LockOrder
	DestroyedInUse
	UnlockedUnheld
	PrivateAcrossFork
	DeadlineOutOfRange
	DeadlineInThePast
	DeadlineInTheFuture
)

// MainThread is the number of the thread that runs main. Others count up in order of creation.
const MainThread = 0

const processShift = 32

// InProcess returns the number that stands for a thread in a picture of several processes.
func InProcess(process, thread int) int { return process<<processShift | thread }

// split undoes InProcess. The process is zero in a picture of only one.
func split(number int) (process, thread int) {
	return number >> processShift, number & (1<<processShift - 1)
}

// Picture is a program's threads at one moment.
type Picture struct {
	Verdict Verdict
	Threads []Thread // a thread that is referred to and is not here has exited
	Process int      // named in the headline of Interrupted, since several processes may print one
	Omitted int      // unless it is among this many that were left out

	Calls        []Call
	OmittedCalls int
}

// Thread is one thread.
type Thread struct {
	Number  int
	Name    string // from pthread_setname_np
	Start   Frame  // its start function
	Created Stack  // the call to pthread_create
	Exited  bool
	Binding string // why it has a kernel thread of its own

	Action Action
	Object *Object // from Lock on; threads that wait for one object share the pointer
	Polls  []Poll  // for Loop
	Joins  int     // for Join: a thread's number. For Reap: a child's main thread, or zero for any child
	Units  int     // for Take and Give
	Fails  bool    // the call returns an error instead of waiting
	Timed  bool    // the wait has a deadline
	Stack  Stack   // where it waits

	Runnable   bool     // it is known to sleep in no system call
	SystemCall string   // in which it sleeps
	Goal       string   // what follows "waits", if that is not the usual for its Action
	Facts      []string // about its wait
}

// Poll is something that a loop waits for: an object that it fails to get, or else a variable.
type Poll struct {
	At          Stack
	Object      *Object
	Name, Value string
	Changer     *Use // the last, if it is known
	Unchanged   bool // since the program began
}

// Action is what a thread is doing.
type Action int

// The actions.
const (
	Run   Action = iota // running, ready to, or in SystemCall
	Sleep               // until a time
	Loop                // for ever
	Rest                // in its remainder section
	Reap                // until a child process ends
	Join                // until a thread ends
	Lock                // a mutex, a monitor or a region
	Read                // a rwlock
	Write               // a rwlock
	Await               // any other kind of object, or a region's guard
	Take                // units from a semaphore of goposix.h
	Give                // units to one
)

// Kind is what users call a type of object. Kinds other than these are described only by name.
type Kind string

// The kinds that reports know more about.
const (
	Mutex            Kind = "mutex"
	RWLock           Kind = "rwlock"
	Monitor          Kind = "monitor"
	Semaphore        Kind = "semaphore"
	Condition        Kind = "condition variable"
	Barrier          Kind = "barrier"
	Once             Kind = "once control"
	Region           Kind = "region"
	Event            Kind = "event"
	MonitorCondition Kind = "monitor condition"
	SpinLock         Kind = "spin lock"
	Futex            Kind = "futex"
	Pipe             Kind = "pipe"
	SystemVSemaphore Kind = "System V semaphore"
)

// Object is something that threads wait for. Leave at zero what does not apply or is unknown.
type Object struct {
	Kind   Kind
	Name   string // such as "queue.not_empty", or a label from Labels
	Shared bool   // with other processes
	Fault  Fault

	Holders      []Use // of a mutex, monitor, rwlock or once control
	OtherReaders int   // how many more hold a rwlock

	LastTaker *Use // of a semaphore
	Initial   int  // the value that a semaphore began with
	Value     int  // of a semaphore that is waited for with Take or Give

	MissedSignal *Use // the latest signal of a condition variable that found nobody waiting

	Arrived, Needed int // at a barrier
}

// Fault is what is wrong with an object itself.
type Fault int

// The faults.
const (
	Sound         Fault = iota
	Uninitialised       // or overwritten
	Destroyed
	NotMadeShared // it is in shared memory
	OwnCopy       // it is not in shared memory, and another process has used its own copy
	MaybeOwnCopy  // it is not in shared memory, and its process has forked or been forked
	LeftOver      // sem_open found it there already
)

// Use is a call that a thread made on an object.
type Use struct {
	Thread  int
	Process int // zero unless it is another process, whose thread is unknown
	At      Stack
	Reading bool // it holds a rwlock as a reader
	AtFork  bool // a thread of the parent held it when the child was forked
	Dead    bool // the other process has ended
}

// Stack is a call and its callers, innermost first.
type Stack []Frame

// Frame is a place in a program.
type Frame struct {
	symbols.Frame
	Address string // such as "a.out+0x11d9"; shown when there is no line
	System  bool   // in the C or C++ library, or in goposix
}
