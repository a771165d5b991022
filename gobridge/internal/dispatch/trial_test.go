package dispatch

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

// ticksAlone plays sysmon's ticks over two carriers, whose slices take one time when both work and
// another when one does. It counts the ticks in which one worked alone.
func ticksAlone(ticks int, together, alone int64) (count int) {
	first, second := new(carrier), new(carrier)
	s := &Scheduler{Ready: new(Ready)}
	for tick := range int64(ticks) {
		slice := together
		s.carriers = []*carrier{first, second}
		if s.shortSlices {
			slice, s.carriers = alone, s.carriers[:1]
			count++
		}
		for _, c := range s.carriers {
			c.slices += uint64(longestTick / slice)
		}
		s.reviewCarriers(tick*longestTick, longestTick)
	}
	return count
}

func TestCarriersThatOnlySlowEachOtherGiveWayToOne(t *testing.T) {
	assert.Equal(t, 999, ticksAlone(1000, 2*shortSlice, shortSlice/2))
}

func TestTrialsThatFailBecomeRare(t *testing.T) {
	assert.InDelta(t, 80, ticksAlone(10_000, 2*shortSlice, 2*shortSlice), 10)
}

func TestLongSlicesGetNoTrial(t *testing.T) {
	assert.Zero(t, ticksAlone(1000, 2*contendedSlice, shortSlice/2))
}
