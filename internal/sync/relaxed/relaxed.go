// Package relaxed has atomic words that promise no ordering, so that a store is a plain move. Go's
// memory model keeps such a store whole if it fits a machine word.
package relaxed

import (
	"math/bits"
	"sync/atomic"
	"unsafe"

	"github.com/goposix/goposix/internal/sync/race"
)

// Uint32 is read and written whole, in no particular order with other memory.
type Uint32 struct{ atomic.Uint32 }

// Store writes the word.
func (w *Uint32) Store(value uint32) {
	if race.Enabled {
		w.Uint32.Store(value)
	} else {
		*(*uint32)(unsafe.Pointer(w)) = value
	}
}

// Uint64 is read and written whole, in no particular order with other memory.
type Uint64 struct{ atomic.Uint64 }

// Store writes the word.
func (w *Uint64) Store(value uint64) {
	if race.Enabled || bits.UintSize < 64 {
		w.Uint64.Store(value)
	} else {
		*(*uint64)(unsafe.Pointer(w)) = value
	}
}
