//goposix:portable

package futex

import "github.com/goposix/goposix/internal/sync/relaxed"

const (
	records = 1024
	// A word may also change for the sake of another waiter, so a few misses in a row prove nothing.
	missesTolerated = 2
	// After each further miss four times as many waits skip parking, up to 2^mostDoublings.
	mostDoublings = 16
)

// History learns where wakers are not seen, by a wait's call site and by its word. Keys share records
// and updates may be lost. Either way a wait is only slower.
type History struct{ records [records]record }

type record struct {
	misses relaxed.Uint32 // parks in a row after which the word had changed, without a wake-up
	skips  relaxed.Uint32 // waits that are yet to go straight to the kernel
}

func (h *History) recordOf(key uintptr) *record {
	const goldenRatio = 0x9e3779b97f4a7c15
	return &h.records[uint64(key)*goldenRatio>>32%records]
}

// Admits reports whether a wait should park.
func (h *History) Admits(site, word uintptr) bool {
	bySite := h.recordOf(site).admits()
	return h.recordOf(word).admits() && bySite
}

// Note records that a park missed its wake-up, or got it.
func (h *History) Note(site, word uintptr, missed bool) {
	h.recordOf(site).note(missed)
	h.recordOf(word).note(missed)
}

func (r *record) admits() bool {
	skips := r.skips.Load()
	if skips > 0 {
		r.skips.Store(skips - 1)
	}
	return skips == 0
}

func (r *record) note(missed bool) {
	misses := r.misses.Load()
	switch {
	case missed && misses >= missesTolerated:
		r.skips.Store(uint32(1) << ((2 * (misses + 1)) & 31))
		if 2*(misses+1) < mostDoublings {
			r.misses.Store(misses + 1)
		}
	case missed:
		r.misses.Store(misses + 1)
	case misses != 0: // every carrier reads the record of a call site
		r.misses.Store(0)
	}
}
