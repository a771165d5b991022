// Package dispatch decides when the goroutines of C threads run.
//
// Go's own scheduler serves them badly in two ways: a woken goroutine waits behind its waker, who
// is back in C, and idle timers are rounded up to a millisecond. So each thread's goroutine is a
// coroutine, and one that must wait switches straight to the next in one queue. A carrier is one
// such chain of switches; there are as many as processors.
//
// A thread that wakes another usually blocks soon after, and its carrier then takes the woken one
// with no system call. Another carrier steps in only when the queue stands still. Sysmon adds
// carriers when threads compute or block in system calls, so that none can hold up the others.
//
// Nothing here uses Go's timers or poller, which would open descriptors that the program may close.
package dispatch
