// Package check holds the checker, and the tests that use it as a whole.
//
//	libc         the wrappers, in C, and calls.h, the table of library calls
//	host         fibers, memory images, the heap and digests, in C
//	alone        plain hooks, in C, for a checked program that is started directly
//	engine       applies operations, and passes the turn
//	choose       every choice of a run: replayed, random or guided
//	judge        races, deadlock, livelock, misuse and the three requirements
//	model        a run's threads, objects, clocks and store buffers
//	protocol     what the command and the checked process tell each other
//	explore      the search
//	machinecode  what a state may leave out
//	explain, table, schedule, verdict
//	             the words, the table of steps, the file and the answer
//
// Those from engine to protocol are translated to C. Wake order, spurious wake-ups and the memory model
// are protocol.Rules, and an option changes only those.
//
// To add a call, give it a wrapper, a row in calls.h, and a row in testdata/explore/bytes.c if it takes
// a pointer. That test compares the bytes that a wrapper declares with those that glibc's function
// changes, or that make a difference to it. If the call takes a step, mark it SINCE a new edition, or
// saved schedules will shift.
//
// A program in testdata begins with its expectations: "// STATUS OPTIONS -- ARGUMENT: TEXT". The model,
// the choosers and the judges have tests that need no C compiler, on the simulated host of enginetest.
package check
