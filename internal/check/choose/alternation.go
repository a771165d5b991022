//goposix:portable

package choose

import (
	"math"
	"math/bits"

	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

// How long a turn is.
const (
	oneRound = iota // of a loop: it ends where the thread has already been
	oneWrite        // or one critical section
	oneStep
	turnLengths
)

const maxSites = 64

type turns struct {
	length                  uint32
	crowd                   uint32 // main leads until there are this many threads, or it waits
	descending, mainWatches bool
	begun, hasWritten       bool
	siteCount               uint32
	sites                   [maxSites]uint64
}

func (s *turns) start(draw uint64) {
	s.descending = draw&1 != 0
	s.mainWatches = draw&2 != 0
	s.crowd = protocol.MaxThreads
	if draw&4 == 0 {
		s.crowd = 3 + uint32(bits.TrailingZeros64(draw>>3|1<<8))
	}
	s.length = uint32(draw>>32) % turnLengths
}

func (s *turns) isOver(t *model.Thread) bool {
	switch {
	case !t.HasWork() || t.Yields || s.length == oneStep:
		return true
	case t.Holdings.Count != 0:
		return false
	case s.length == oneWrite:
		return s.hasWritten
	}
	for i := range s.siteCount {
		if s.sites[i] == t.Choice.Site {
			return true
		}
	}
	return s.siteCount == maxSites
}

func (c *Chooser) nextInCircle(otherwise *model.Thread) *model.Thread {
	s := &c.random.turns
	next := otherwise
	least := uint32(math.MaxUint32)
	for i := range c.Run.LiveCount {
		t := c.Run.Live[i]
		distance := t.ID - c.Run.Current.ID - 1
		if s.descending {
			distance = c.Run.Current.ID - t.ID - 1
		}
		// A main that watches runs only when nobody else can, and so sees where the turns have led.
		if t.HasWork() && (t.ID != 0 || !s.mainWatches || c.hasWaitedLong(t)) && distance <= least {
			next = t
			least = distance
		}
	}
	return next
}

func (c *Chooser) alternate(usual *model.Thread) *model.Thread {
	s := &c.random.turns
	next := c.Run.Current
	next.Choice.Site = c.siteHash(next)
	if !s.begun && usual == next && !next.Yields && c.Run.Outcome.Threads < s.crowd {
		return next
	}
	if !s.begun || s.isOver(next) {
		next = c.nextInCircle(usual)
		s.siteCount = 0
		s.hasWritten = false
	}
	s.begun = true
	s.hasWritten = s.hasWritten || next.Call.Writes
	if s.siteCount < maxSites {
		s.sites[s.siteCount] = next.Choice.Site
		s.siteCount++
	}
	return next
}
