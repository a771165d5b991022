package park

import (
	"sync/atomic"
	"time"
)

// Scheduler puts waiters to sleep.
type Scheduler interface {
	// Suspend returns zero once w's state is Woken. Unless w is Unabortable, it may instead return
	// ETIMEDOUT, ECANCELED or, if Interruptible, EINTR, with the state no longer Parked.
	Suspend(w *Waiter) Errno
	// Resume continues a waiter that was Parked.
	Resume(w *Waiter)
}

var (
	scheduler Scheduler = new(goroutines)
	buckets             = make([]Bucket, 1024)
)

// Install replaces Go's own scheduling and table, before any wait. The table's length must be a
// power of two.
func Install(s Scheduler, table []Bucket) { scheduler, buckets = s, table }

func bucketAt(hash uint32) *Bucket { return &buckets[int(hash)&(len(buckets)-1)] }
func suspend(w *Waiter) Errno      { return scheduler.Suspend(w) }
func resume(w *Waiter)             { scheduler.Resume(w) }
func wordsInKernel() bool          { return false }

// No handler of the program ever runs on top of Go code.
func holdSignals()    {}
func releaseSignals() {}

// Rank sets the waiter's priority to its thread's real-time priority. Goroutines have none.
func Rank(*Waiter) {}

// SpinWhile watches word for as long as is worth it, and reports whether it stopped holding value.
// A goroutine does not: whoever it waits for has usually just been woken, and is next on its core.
func SpinWhile(*atomic.Uint32, uint32) bool { return false }

// clockOrigin is one moment on Go's clock and on the Monotonic one.
type clockOrigin struct {
	instant   time.Time
	monotonic int64
}

// origin is read at once, because the first wait may be in a testing/synctest bubble, where time is
// fake.
var origin = findOrigin()

// ReadClock returns the time in nanoseconds.
func ReadClock(clock Clock) int64 {
	if clock == Realtime {
		return time.Now().UnixNano()
	}
	return origin.monotonic + int64(time.Since(origin.instant))
}
