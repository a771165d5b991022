package futex

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

const site, seenWord, unseenWord = 0x401000, 0x7f0010, 0x7f0020

// parks counts the waits that park, of which those on seenWord get their wake-up.
func parks(h *History, waits int, word func(wait int) uintptr) map[bool]int {
	bySeen := map[bool]int{}
	for wait := range waits {
		if address := word(wait); h.Admits(site, address) {
			h.Note(site, address, address != seenWord)
			bySeen[address == seenWord]++
		}
	}
	return bySeen
}

func TestACallSiteWhoseWakersAreUnseenStopsParking(t *testing.T) {
	freshWord := func(wait int) uintptr { return unseenWord + 16*uintptr(wait) }
	assert.Less(t, parks(new(History), 100_000, freshWord)[false], 12)
}

func TestOneWordDoesNotSpoilItsCallSite(t *testing.T) {
	inTurn := func(wait int) uintptr { return []uintptr{seenWord, unseenWord}[wait%2] }
	counts := parks(new(History), 100_000, inTurn)
	assert.Equal(t, 50_000, counts[true])
	assert.Less(t, counts[false], 12)
}

func TestParkingIsTriedAgain(t *testing.T) {
	var h History
	parks(&h, 1_000_000, func(int) uintptr { return unseenWord })
	assert.GreaterOrEqual(t, parks(&h, 1<<mostDoublings+1000, func(int) uintptr { return seenWord })[true], 1000)
}
