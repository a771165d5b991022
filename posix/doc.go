// Package posix has the synchronisation that POSIX has and package sync lacks, and the other
// mechanisms of an operating-systems course. It needs no cgo.
//
// Within a process:
//
//   - [Mutex], [Cond], [Semaphore] and [RWLock]
//   - [RecursiveMutex] and [ErrorCheckMutex], which know their [Owner]
//   - [Monitor], [Region], [GeneralSemaphore] and [Event]
//
// Their zero values are ready to use. Between processes on Linux, which may be C programs on
// libgoposix:
//
//   - [NamedSemaphore]
//   - [SharedMutex], [SharedCond], [SharedSemaphore] and [SharedRWLock]; see [Place]
//
// Using a shared object that nobody has initialised fails with EINVAL. The goroutines that wait for
// one mutex, semaphore or side of a rwlock occupy one kernel thread between them.
//
// No object may be copied after its first use.
//
// # Giving up
//
// A call that blocks has a Try form, which does not, and a Context form. If the context is already
// done, that form fails even when it would not have to wait. A call that fails has taken nothing:
// no lock, no unit and no signal.
//
// # Errors
//
// A call that gives up returns its context's Err itself. [errors.Is] matches every other error
// against a [syscall.Errno]. A function without an error result panics, with such an error, when it
// is misused.
//
// # Memory model
//
// An unlock, post, give, exit or set is synchronised before the call that it lets through. The
// race detector knows this, but can miss a race between goroutines that had to wait, or that use
// different named semaphores, because those share bookkeeping.
//
// # Diagnosis
//
// Waits show in the block profile, and not in the mutex profile. Package
// [github.com/goposix/goposix/posix/posixtest] searches a test's schedules for one that fails.
package posix
