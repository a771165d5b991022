// Package interleave visits every state that two or three threads can reach in the library's primitives
// and their entry points, which are compiled to stop before every atomic operation. Any wait may time
// out, be cancelled or interrupted, or end for no reason. The scheduler's queues, stealing and parking
// have searches of their own. It is all tests, and the harness is the C program in testdata.
//
// It looks for broken exclusion, lost wake-ups and semaphore units, livelock, a wrong note for reports,
// and a touch of an object after POSIX lets it be freed. Planted bugs must be caught on every run. To
// see their steps:
//
//	go test ./ctests/interleave -run Planted -v
//
// The search has limits:
//
//   - Memory is sequentially consistent, so it finds no missing fence.
//   - Futexes, the clock and suspension are models. The scheduler's timers and its switch of goroutines,
//     gpx_block, spin locks, the C11 wrappers and priority inheritance are outside it.
//   - A queue's lock is taken in one step, and has a search to itself.
//   - States are compared by a 63-bit hash, and a collision would skip one.
//
// After a change to a primitive, run make translate first. A new function that it asks of its host
// needs a model in testdata/host.c, or for an entry point in testdata/entry_host.c.
package interleave
