// Package stress runs the library under random load, under the system's limits, and on a kernel
// that lacks newer calls. It is all tests.
//
// A round of the load runs up to three random mixes of up to 48 threads: locks of every kind, buffers,
// barriers, futexes, creating and joining, blocking in the kernel, and fork. Half the threads never use
// a timeout, so a lost wake-up is a hang. A run fails if a count is wrong, a round takes a minute, or the
// library prints anything. A long run also compares its last quarter with its second: resident memory
// may grow by 10% plus 2 MiB, and kernel threads by half plus 8.
//
// The tests of limits start threads until pthread_create refuses: under ulimit, near pids.max, and on a
// kernel without cheap guard pages. The error must be EAGAIN, and Go must not abort.
package stress
