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
//   - A task that a kernel thread or a timer wakes goes to the common queue, which every carrier looks at
//     between turns.
//   - When a task has waited for 1.5 µs, an idle carrier steals half of that queue.
//   - While turns average under 1 µs, wakers call no idle carrier. The first task that one wakes may
//     overtake the queue, 16 times in a row.
//   - If stolen tasks keep waking those left behind, that queue is left alone for 1 ms, and up to 32 ms
//     if it happens again.
//   - The balancer levels two queues if one is over twice as long as the other.
//   - It takes the processor of a task that is in a system call, or has computed for 3 ms. Extra carriers
//     end after an idle second.
//
// Each rule, here and in package spin, names the benchmark that needs it.
//
// Nothing here uses Go's timers or poller, which would open descriptors that the program may close.
package dispatch
