package dispatch

import "github.com/goposix/goposix/internal/sync/park"

// When stealing pays. Times are in nanoseconds.
const (
	// patience is how long a task must wait before it is stolen. Moving a thread to another
	// core costs about this much in cache misses.
	patience = 1_500
	// searchTime is how long a carrier watches the queues before it sleeps: about what it costs to
	// wake it again.
	searchTime = 50_000
	// shortTurn is the average turn below which threads that talk to each other are best on one carrier.
	// Without the rule, the ping-pongs, buffer and create-join of the benchmark are slower, on two cores.
	shortTurn = 1_000
	// contendedTurn is how long such a turn can become when carriers fight over cache lines.
	contendedTurn = 3_000
	// A backlog that was not worth stealing is left alone for a pause, which doubles each time.
	// Otherwise barrier keeps a second core busy and gains nothing.
	shortestPause, longestPause = 1_000_000, 32_000_000
)

// A look is what the searcher saw of a processor.
type look struct {
	turnsAtStart, turns uint32
	hadTasks, hadQueue  bool
}

// search watches the queues for a task that no running carrier is about to take.
func (s *Scheduler) search(c *carrier) find {
	if c.thefts.looks == nil {
		c.thefts.looks = make([]look, len(s.all))
	}
	looks, start := c.thefts.looks, now()
	for i := range looks {
		looks[i] = look{turnsAtStart: s.all[i].turns.Load()}
	}
	for clock := start; clock-start < searchTime; {
		if s.fireTimers(clock); s.common.length.Load() != 0 {
			return find{}
		}
		for range looks {
			// It goes on from the last victim, so that none is always passed over.
			c.thefts.position = (c.thefts.position + 1) % len(looks)
			if found := s.all[c.thefts.position].lookAt(&looks[c.thefts.position], clock); found.victim != nil {
				return found
			}
		}
		if running := s.Running.Load(); running == 0 || running == s.limit {
			return find{}
		}
		for until := clock + patience; clock < until && s.common.length.Load() == 0; clock = now() {
			park.Pause()
		}
	}
	for i := range looks {
		if p := &s.all[i]; p.turns.Load()-looks[i].turnsAtStart > searchTime/shortTurn {
			s.markShortTurns(&p.Processor)
		}
	}
	return find{}
}

func (p *processor) lookAt(last *look, clock int64) find {
	short := p.shortTurns.Load() != 0
	if short && clock < p.sparedUntil.Load() {
		return find{}
	}
	before := *last
	last.turns, last.hadTasks, last.hadQueue = p.turns.Load(), p.hasTasks(), p.queue.length.Load() != 0
	standsStill := !short && before.hadTasks && last.turns == before.turns
	if last.hadTasks && (isFree(&p.Processor) || standsStill) || before.hadQueue && last.hadQueue {
		return find{&p.Processor, standsStill}
	}
	return find{}
}

// thefts is what a carrier remembers in order to steal well.
type thefts struct {
	looks    []look
	position int

	// Of the thefts that have yet to be judged: the latest victim, and the counts at the first.
	victim, own     *Processor
	since           int64
	turns, arrivals uint32
}

func (t *thefts) note(victim, own *Processor) {
	if victim != nil && victim != own && (victim != t.victim || own != t.own) {
		t.victim, t.own, t.since = victim, own, now()
		t.turns, t.arrivals = victim.turns.Load(), own.arrivals.Load()
	}
}

// judgeThefts spares a victim whose threads are one crowd, such as those of a bounded buffer. They keep
// waking each other across the carriers, and do little in between.
func (s *Scheduler) judgeThefts(c *carrier) {
	t := &c.thefts
	if t.victim == nil {
		return
	}
	clock := now()
	elapsed := clock - t.since
	if elapsed < searchTime {
		return
	}
	p, crossings := &s.all[t.victim.index], t.own.arrivals.Load()-t.arrivals
	t.victim = nil
	if int64(p.turns.Load()-t.turns) > elapsed/contendedTurn && crossings > 0 {
		pause := int64(shortestPause)
		if clock < p.sparedUntil.Load()+longestPause {
			pause = min(max(2*p.pause.Load(), shortestPause), longestPause)
		}
		p.pause.Store(pause)
		p.sparedUntil.Store(clock + pause)
		s.markShortTurns(&p.Processor)
	}
}
