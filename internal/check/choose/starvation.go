//goposix:portable

package choose

import (
	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

// mostStepsInside is how long a thread waits there for others to enter, who may be spinning.
const mostStepsInside = 200

// The victim gets the turn only while another thread is inside, and only until it has failed to get
// in. The others keep the section occupied: one leaves only when no other can move.
type victim struct {
	thread                     *model.Thread
	entryAwaited, awaitedSince uint32
}

func (c *Chooser) isRival(t *model.Thread) bool {
	return t != c.random.victim.thread && (t.HasWork() || t.Sleeps())
}

func (c *Chooser) oldestInside() *model.Thread {
	var oldest *model.Thread
	for i := range c.Run.LiveCount {
		t := c.Run.Live[i]
		if t.Section() == model.Inside && c.isRival(t) && (oldest == nil || t.Contender.Entered < oldest.Contender.Entered) {
			oldest = t
		}
	}
	return oldest
}

func (c *Chooser) anyOutside(occupied bool) *model.Thread {
	r := c.Run
	if own := r.Current; c.isRival(own) && own.Section() != model.Inside && !own.Yields {
		return own
	}
	first := c.random.below(r.LiveCount)
	for i := range r.LiveCount {
		t := r.Live[(first+i)%r.LiveCount]
		tried := occupied && t.HasFailedTest() && t.Waiting.For.Kind == protocol.NoObject
		if c.isRival(t) && t.Section() != model.Inside && !tried && (t.Contender != nil || t.State == model.Runnable || !occupied) {
			return t
		}
	}
	return nil
}

func (c *Chooser) starve(usual *model.Thread) *model.Thread {
	r := c.Run
	v := &c.random.victim
	if v.thread == nil && usual == r.Current && usual.Contender == nil { // main is still starting the threads
		return usual
	}
	if v.thread == nil || v.thread.State == model.Finished || v.thread.Section() == model.Inside {
		v.thread = r.Live[c.random.below(r.LiveCount)]
		return usual
	}
	inside := c.oldestInside()
	mayTry := v.thread.State == model.Runnable || v.thread.Sleeps()
	if inside != nil && mayTry && !v.thread.HasFailedTest() && !c.random.oneIn(64) {
		return v.thread
	}
	if inside != nil && v.entryAwaited != inside.Contender.Entered {
		v.entryAwaited = inside.Contender.Entered
		v.awaitedSince = r.Outcome.Steps
	}
	outside := c.anyOutside(inside != nil)
	switch {
	case inside != nil && (outside == nil || r.Outcome.Steps-v.awaitedSince > mostStepsInside):
		return inside
	case outside != nil:
		return outside
	}
	return usual
}
