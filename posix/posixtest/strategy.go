package posixtest

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/goposix/goposix/internal/check/choose"
	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

// schedule names the choices of a run. The zero schedule switches only when it must.
type schedule struct {
	seed   uint64
	length uint32 // of the run before, over which the strategy spreads its switches
}

func (s schedule) String() string { return fmt.Sprintf("%d-%d", s.seed, s.length) }

func parseSchedule(id string) (schedule, error) {
	first, second, _ := strings.Cut(id, "-")
	seed, seedErr := strconv.ParseUint(first, 10, 64)
	length, lengthErr := strconv.ParseUint(second, 10, 32)
	if seedErr != nil || lengthErr != nil || length > mostSteps {
		return schedule{}, fmt.Errorf("-posixtest.replay=%s: a report's command has an ID such as 17-42", id)
	}
	return schedule{seed, uint32(length)}, nil
}

// longestTurn keeps a goroutine that polls from starving the one that it waits for.
const longestTurn = 300

// thread is a goroutine as the strategy sees it.
type thread struct {
	model  *model.Thread
	entry  string
	lane   int
	inCall bool // at a gate or asleep, so a new call is not its own
}

// strategy presents a run to the checker's chooser, as if goroutines were C threads.
type strategy struct {
	chooser choose.Chooser
	view    *model.Run
	threads []*model.Thread // for reuse, since they are large
	used    int
	sites   map[*site]uint64 // numbered as the run meets them, so that an edit seldom changes a schedule
}

func (s *strategy) start(id schedule) {
	if s.view == nil {
		s.view = &model.Run{Plan: &protocol.Plan{Chooser: protocol.Random, OnlySwitches: true}, Outcome: new(protocol.Outcome)}
	}
	s.view.Plan.Seed, s.view.Plan.ExpectedSteps, s.view.Current = id.seed, id.length, nil
	s.chooser, s.used, s.sites = choose.Chooser{Run: s.view}, 0, map[*site]uint64{}
	s.chooser.Start()
}

func (s *strategy) threadOf(c *call) *model.Thread {
	if c.thread.model == nil {
		if s.used == len(s.threads) {
			s.threads = append(s.threads, new(model.Thread))
		}
		t := s.threads[s.used]
		s.used++
		t.ID, t.Choice, t.Stack.Depth = uint32(s.used), model.Choice{}, 1
		if c.thread.entry == "" {
			t.ID = 0
		}
		s.chooser.Add(t)
		c.thread.model = t
	}
	if c.siteNumber == 0 {
		if s.sites[c.site] == 0 {
			s.sites[c.site] = uint64(len(s.sites) + 1)
		}
		c.siteNumber = s.sites[c.site]
	}
	t := c.thread.model
	t.State, t.Waiting.Since, t.Stack.Frames[0].Path = model.Runnable, uint32(c.since), 2*c.siteNumber
	if c.finished {
		t.Stack.Frames[0].Path++
	}
	t.Call.Target, t.Call.Writes, t.Yields = uintptr(c.object.number), true, c.failed
	return t
}

// next returns one of the run's ready calls.
func (s *strategy) next(r *run) *call {
	if len(r.trail) == 0 {
		s.start(r.schedule)
	}
	ready := r.ready[:min(len(r.ready), protocol.MaxThreads)]
	usual := ready[0]
	for _, c := range ready {
		if r.current != nil && c.thread == r.current.thread && len(r.trail)-ready[0].since < longestTurn {
			usual = c
		}
	}
	if r.seed == 0 {
		return usual
	}
	view := s.view
	if view.Current != nil {
		view.Current.State = model.Blocked // unless it is among the ready
	}
	for i, c := range ready {
		view.Live[i] = s.threadOf(c)
	}
	if view.Current == nil {
		view.Current = usual.thread.model
	}
	view.LiveCount = uint32(len(ready))
	view.Outcome.Steps, view.Outcome.Threads, view.Outcome.DecisionCount = uint32(len(r.trail)), uint32(s.used), 0
	view.Current = s.chooser.Next(nil, usual.thread.model)
	for _, c := range ready {
		if c.thread.model == view.Current {
			return c
		}
	}
	return usual
}
