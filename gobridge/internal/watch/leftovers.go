//goposix:portable

package watch

import "sync/atomic"

const mostLeftOvers = 64

// LeftOvers are the named semaphores that this process has open as leftovers of an earlier run. The
// watcher reads them without the lock under which they change.
type LeftOvers struct {
	semaphores [mostLeftOvers]atomic.Uint64 // zero in an unused entry
	inodes     [mostLeftOvers]uint64
}

// Warnings has the inodes that have been warned of, by hash. Forked children share it.
type Warnings struct{ inodes [mostLeftOvers]atomic.Uint64 }

// Find returns a semaphore's entry, or -1.
func (l *LeftOvers) Find(semaphore uint64) int32 {
	for i := range int32(mostLeftOvers) {
		if l.semaphores[i].Load() == semaphore {
			return i
		}
	}
	return -1
}

// Replace puts a semaphore in the place of another. Either may be zero.
func (l *LeftOvers) Replace(old, semaphore, inode uint64) {
	if i := l.Find(old); i >= 0 {
		l.inodes[i] = inode
		l.semaphores[i].Store(semaphore)
	}
}

// Any reports whether there is a leftover.
func (l *LeftOvers) Any() bool {
	for i := range int32(mostLeftOvers) {
		if l.semaphores[i].Load() != 0 {
			return true
		}
	}
	return false
}

// ClaimWarning reports whether a semaphore is a leftover of which no process has warned.
func (l *LeftOvers) ClaimWarning(warned *Warnings, semaphore uint64) bool {
	i := l.Find(semaphore)
	if i < 0 {
		return false
	}
	inode := l.inodes[i]
	return warned.inodes[inode%mostLeftOvers].Swap(inode) != inode
}
