//goposix:portable

package prim

import (
	"sync/atomic"

	"github.com/goposix/goposix/internal/sync/relaxed"
)

// SpinLock is a pthread_spinlock_t.
type SpinLock struct{ held atomic.Uint32 }

// TryLock reads before it writes, so that spinners share the cache line.
func (l *SpinLock) TryLock() bool { return l.held.Load() == 0 && l.held.Swap(1) == 0 }

// Unlock releases the lock.
func (l *SpinLock) Unlock() { relaxed.Publish(&l.held, 0) }
