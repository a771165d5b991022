//go:build !linux

package park

import (
	"runtime"
	"sync/atomic"
	"time"
)

// Without Linux there are no futexes and no objects that processes share, so only a Lock's waiter
// comes here. Its holder is a goroutine that leaves as soon as it runs.

// FutexWait lets other goroutines run, and returns early.
func FutexWait(*atomic.Uint32, uint32, int64) { runtime.Gosched() }

// FutexWake has nobody to wake.
func FutexWake(*atomic.Uint32, int32, bool) {}

func kernelWait(*Waiter, *atomic.Uint32, uint32, bool) Errno {
	panic("park: processes can share a word only on Linux")
}

// findOrigin starts the clock above zero, which stands for no time.
func findOrigin() clockOrigin { return clockOrigin{time.Now(), int64(time.Hour)} }
