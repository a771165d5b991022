//goposix:portable

package prim

import (
	"unsafe"

	"github.com/goposix/goposix/internal/sync/park"
)

// Errno is a POSIX error code, or zero.
type Errno = park.Errno

// StarvationLimit is how long, in nanoseconds, newcomers may overtake a waiter. Overtaking keeps a
// lock busy while its waiter wakes up; a millisecond of it is hundreds of wake-ups' worth.
const StarvationLimit = 1_000_000

// Caller is who holds a lock.
type Caller struct {
	Number  uint32 // unique in the process; zero for a caller without identity
	Process uint32
	Epoch   uint32 // the high half of Number, for Go's owners, which are never reused

	// Only for mutexes whose owner the kernel must know: robust ones and those with a protocol.
	KernelThread uint32
	Robust       *RobustList

	ReadLocks unsafe.Pointer // where a C thread notes the rwlocks that it reads, for reports; may be nil
}

// Identity is what an object records as its owner. A forked child inherits the private objects
// that its thread held, but not the shared ones.
func (c *Caller) Identity(shared bool) uint64 {
	if shared {
		return uint64(c.Process)<<32 | uint64(c.Number)
	}
	return uint64(c.Epoch)<<32 | uint64(c.Number)
}

func now() int64 { return park.ReadClock(park.Monotonic) }
