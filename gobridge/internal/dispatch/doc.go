// Package dispatch decides when the goroutines of C threads run.
//
// Go's own scheduler serves them badly in two ways: a woken goroutine waits behind its waker, who
// is back in C, and idle timers are rounded up to a millisecond. So each thread's goroutine is a
// coroutine, and one that must wait switches straight to the next.
//
//	task       a C thread
//	turn       one run of a task, until it parks, yields or ends
//	carrier    a kernel thread that runs one turn after another
//	processor  a run queue and timers, which a carrier must lease; there is one for each core
//	searcher   the one carrier without a processor that watches the queues, to steal from them
//	balancer   a goroutine that takes processors from carriers that compute or block in the kernel
//
// A woken task goes to its waker's processor. The waker usually blocks next, so threads that talk
// to each other share a carrier, and write nothing that another carrier reads.
//
// Nothing here uses Go's timers or poller, which would open descriptors that the program may close.
package dispatch
