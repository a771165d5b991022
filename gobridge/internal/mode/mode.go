//goposix:portable

// Package mode says what carries a C thread, and how that may change. csrc/thread/records.c makes
// every change, and aborts on one that is not in the table here.
package mode

// Mode is what carries a thread.
type Mode uint32

// A thread's record starts as zero, and so in Libc.
const (
	// Libc is a kernel thread of libc's, as is the main thread until it creates another.
	Libc Mode = iota
	// Goroutine runs on any carrier, and the library keeps its signals. The main thread and an early one
	// stay on their own kernel thread until they wait.
	Goroutine
	// Binding is still carried as a goroutine, but a kernel thread of its own waits for it.
	Binding
	// Bound is on that kernel thread, and the kernel keeps its signals.
	Bound
	// Ended has left its stack for good, and may have yet to be joined.
	Ended
	// Forked was carried by the library in the parent, and is the first kernel thread of a child.
	Forked
	// NoThread is no thread of the program, but a kernel thread of the library's that runs none now.
	NoThread
)

// Actor is a set of those who may change a thread's mode.
type Actor uint32

// The actors.
const (
	Self         Actor = 1
	OtherThread  Actor = 2
	KernelThread Actor = 4 // one in the mode NoThread
)

// Actors is the table of transitions. It returns who may make one, or zero if there is none.
// Once a thread has company, each needs the signal lock.
func Actors(from, to Mode) Actor {
	switch from<<4 | to {
	case Libc<<4 | Goroutine: // its creator starts it, or the main thread creates its first
		return OtherThread | Self | KernelThread
	case Libc<<4 | Bound: // the same, for a main thread that already has a reason to be bound
		return Self
	case Libc<<4 | NoThread: // the library starts a kernel thread
		return OtherThread | KernelThread
	case Goroutine<<4 | Binding: // it needs what only a kernel thread has
		return Self | OtherThread | KernelThread
	case Binding<<4 | Bound: // it has moved to its own kernel thread
		return Self
	case Bound<<4 | Binding: // a handler bound it within a wait, which only a carrier can finish
		return Self
	case Goroutine<<4 | Ended, Binding<<4 | Ended, Bound<<4 | Ended: // it has left its stack
		return KernelThread
	case Bound<<4 | Forked: // a thread that forks is bound first
		return Self
	}
	return 0
}

// IsRouted reports whether the library keeps the thread's mask and pending signals.
func (m Mode) IsRouted() bool { return m == Goroutine || m == Binding }

// IsTask reports whether the library runs the thread, or ran it to its end.
func (m Mode) IsTask() bool { return m >= Goroutine && m <= Ended }

// IsPooled reports whether the library joins and detaches the thread, and not libc.
func (m Mode) IsPooled() bool { return m >= Goroutine && m <= Forked }
