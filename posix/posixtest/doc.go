// Package posixtest runs a test under many schedules, switching goroutines at each operation on an
// object of package posix. It needs plain go test, and no change to the code under test.
//
//	func TestTransfer(t *testing.T) {
//		posixtest.Explore(t, func(t *testing.T) {
//			a, b := newAccount(10), newAccount(10)
//			var wg sync.WaitGroup
//			wg.Go(func() { transfer(a, b, 1) })
//			wg.Go(func() { transfer(b, a, 2) })
//			wg.Wait()
//			if a.balance != 11 {
//				t.Errorf("a has %d", a.balance)
//			}
//		})
//	}
//
// A schedule fails if a check fails, a goroutine panics, all are blocked, or some are still blocked
// when the function has returned. The report has the steps, and a command that repeats them. A test
// that passes has been searched, which proves nothing about the schedules that were not tried.
//
// A panic in any goroutine but the function's own ends the process, as always, and so does log.Fatal.
// The report then follows Go's output, on systems that have /bin/sh.
//
// # What the search does not control
//
// Channels, contexts, atomic operations and package sync work, but the search switches goroutines
// only before and after operations on posix objects. The code between two of those runs as Go
// schedules it, so add -race to find data races. Nor does the search decide which ready case a select
// takes, the order of a map, or which of several goroutines that run the same code starts first.
//
// Goroutines have no identity, so the search tells them apart by profiler labels, which replace the
// test's own. A goroutine that starts another in its own function and then ends may share its column.
//
// Objects that processes share are not controlled, and a goroutine must not have to wait for one.
//
// # Time
//
// Each schedule runs in a [testing/synctest] bubble, whose rules apply. The clock moves only when no
// goroutine can run, and not while one waits for a [sync.Mutex]. The function must not call
// synctest.Wait, T.Run or T.Parallel.
//
// # Flags
//
//	-posixtest.schedules N   try N schedules in every test
//	-posixtest.replay ID     try first the schedule that a report names
package posixtest

// How it works: each call on a posix object waits at a gate (call.go). A controller goroutine waits until
// the whole bubble is blocked, and then opens one gate (controller.go).
