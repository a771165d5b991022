//goposix:portable

// Package keys has the keys of thread-specific data. Only its translation runs.
package keys

import (
	"sync/atomic"
	"syscall"
	"unsafe"

	"github.com/goposix/goposix/internal/sync/park"
)

// Count is PTHREAD_KEYS_MAX.
const Count = 1024

// Table has every key. A key's edition is odd while it is in use, and grows with every create and
// delete. So a thread's value counts only while it has the key's edition.
type Table struct {
	editions    [Count]atomic.Uint64
	Destructors [Count]unsafe.Pointer
}

// Edition returns zero for a key that is not in use.
func (t *Table) Edition(key uint32) uint64 {
	if key >= Count {
		return 0
	}
	edition := t.editions[key].Load()
	return edition * (edition & 1)
}

// Create stores the lowest free key.
func (t *Table) Create(key *uint32, destructor unsafe.Pointer) park.Errno {
	for candidate := range uint32(Count) {
		edition := t.editions[candidate].Load()
		if edition&1 == 0 && t.editions[candidate].CompareAndSwap(edition, edition+1) {
			t.Destructors[candidate] = destructor
			*key = candidate
			return 0
		}
	}
	return syscall.EAGAIN
}

// Delete frees a key.
func (t *Table) Delete(key uint32) park.Errno {
	edition := t.Edition(key)
	if edition == 0 || !t.editions[key].CompareAndSwap(edition, edition+1) {
		return syscall.EINVAL
	}
	return 0
}
