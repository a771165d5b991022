//goposix:portable

package choose

import (
	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

// Whatever could affect the program's future must go into the digest of its state. Anything more only
// makes equal states look different, which costs time and no truth.

func (c *Chooser) digestState() protocol.Digest {
	var d protocol.Digest
	r := c.Run
	r.HideStores()
	for i := range r.Outcome.Processes {
		digestProcess(&d, r.Processes[i])
	}
	model.Absorb(&d, uint64(r.Process.Number)|uint64(r.Outcome.Notes&(protocol.Overlapped|protocol.ForeignUnlock))<<32)
	model.AbsorbDigest(&d, model.DigestOfSegments())
	for i := range r.Outcome.Threads {
		c.digestThread(&d, r.Threads[i])
	}
	r.DigestSets(&d)
	r.DigestStores(&d)
	r.DigestFootprint(&d)
	if c.guide().Strict && r.Plan.Rules.Races {
		c.Judges.DigestRaces(&d)
	}
	r.ShowStores()
	return d
}

func digestProcess(d *protocol.Digest, p *model.Process) {
	life := uint64(p.Status)<<2 | model.Bit(p.Reaped)
	model.Absorb(d, life|model.Bit(p.Ended)<<1)
	if p.Ended {
		return
	}
	model.AbsorbDigest(d, model.DigestOfMemory(p))
	model.Absorb(d, p.HashMappings())
	p.Signals.Digest(d)
}

func (c *Chooser) digestThread(d *protocol.Digest, t *model.Thread) {
	state := t.State
	if t.Sleeps() && c.Run.Plan.Rules.OrderedTime {
		model.Absorb(d, uint64(t.Waiting.Deadline-c.Run.Now))
	} else if t.Sleeps() { // it may wake at any time
		state = model.Runnable
	}
	if state != model.Finished {
		model.Absorb(d, t.Reception.Mask)
		model.Absorb(d, t.Reception.Awaited)
		model.Absorb(d, t.HashHolds())
	}
	if q := t.Waiting.Request; q != nil && t.Waiting.For.Kind == protocol.SetMember {
		model.Absorb(d, uint64(q.Result))
	}
	life := uint64(state) | uint64(t.Process.Number)<<8 | uint64(c.Run.PlaceInQueue(t))<<16
	life |= model.Bit(t.Life.Started) << 2
	life |= model.Bit(t.Life.Joined) << 3
	model.Absorb(d, life|model.Bit(t.Life.Detached)<<4)
	c.Judges.DigestContender(d, t)
	switch {
	case state == model.Finished && t.Life.Joined:
	case state == model.Finished:
		model.Absorb(d, uint64(t.Life.Result)+t.Holdings.Balance)
	case !t.Life.Started:
		model.Absorb(d, uint64(t.Life.Function))
		model.Absorb(d, uint64(t.Life.Argument))
	case t.Rests(): // others may still use its variables
		model.AbsorbDigest(d, model.DigestOfStack(t))
	default:
		model.AbsorbDigest(d, model.DigestOfThread(t, true))
	}
}
