package explore

import (
	"context"
	"errors"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/goposix/goposix/internal/check/schedule"
)

const (
	defaultWork   = 80_000_000
	mostByDefault = 10_000
	fewestSteps   = 20_000
	stepAllowance = 4 // times the steps of the usual order
)

// Options control a search.
type Options struct {
	Schedules int // zero for as many as a few seconds allow
	Seed      uint64
	Races     bool
	Memory    schedule.Memory
	// ReadInput is called once, if the program turns out to read its standard input.
	ReadInput func() (string, error)
	Progress  func(schedules int)
}

// Result is what a search found.
type Result struct {
	Rules     schedule.Rules
	Input     string
	Schedules int
	CutOff    int // how many of them
	Threads   int // the most in any run
	Notes     Notes

	// Failure is a bug, or else something that the checker cannot control. If its program exited,
	// the bug is that another schedule exits with Status.
	Failure *Trace
	Status  uint32 // what runs exited with
	Warning *Trace // a run in which one thread unlocks another's mutex
}

type search struct {
	Options
	ctx           context.Context
	target        Target
	runners       []*runner
	inputKnown    bool
	expectedSteps uint32
	result        Result
	work          uint64

	firstExit, otherExit, failure, warning *Run
}

var (
	errReadsInput   = errors.New("the program reads its input")
	errUnrepeatable = UncheckableError{"behaves differently in two runs of one schedule, so it depends on " +
		"something besides the order of its threads"}
)

// Search runs the target under one schedule after another, until one fails. When ctx is cancelled
// it returns the counts so far, with the error.
func Search(ctx context.Context, target Target, options Options) (Result, error) {
	// Input that the program never reads may never end, so it first gets a stand-in.
	target.Input = "\n"
	for inputKnown, reuse := false, true; ; {
		s := &search{Options: options, ctx: ctx, target: target, inputKnown: inputKnown}
		switch err := s.run(reuse); {
		case errors.Is(err, errReadsInput):
			if target.Input, err = options.ReadInput(); err != nil {
				return Result{}, err
			}
			inputKnown = true
		case errors.Is(err, errUnrepeatable) && reuse:
			reuse = false // an earlier run may have left something behind
		default:
			s.result.Input = target.Input
			return s.result, err
		}
	}
}

func (s *search) run(reuse bool) error {
	for range runtime.GOMAXPROCS(0) {
		r, err := startRunner(s.ctx, s.target, reuse)
		if err != nil {
			return err
		}
		defer r.close()
		s.runners = append(s.runners, r)
	}
	if err := s.find(); err != nil {
		return err
	}
	return s.explain()
}

func (s *search) find() error {
	// The usual order comes first, with room to finish. It shows how long a run should be.
	rules := &s.result.Rules
	*rules = schedule.Rules{Races: s.Races, Memory: s.Memory, StepLimit: schedule.MaxSteps}
	usual, err := s.runners[0].follow(*rules, nil)
	if err != nil {
		return err
	}
	if more, err := s.count(usual); !more || err != nil {
		return err
	}
	s.expectedSteps = usual.Steps
	rules.StepLimit = min(max(stepAllowance*usual.Steps, fewestSteps), schedule.MaxSteps)
	if usual.Ending == CutOff {
		s.expectedSteps, rules.StepLimit = min(usual.Steps, fewestSteps/stepAllowance), fewestSteps
	}
	return s.exploreInOrder(*rules, 0, false, s.count)
}

// count takes in a run, and reports whether the search should go on.
func (s *search) count(run *Run) (bool, error) {
	if run.Notes&ReadInput != 0 && !s.inputKnown {
		return false, errReadsInput
	}
	r := &s.result
	r.Schedules++
	r.Notes |= run.Notes
	r.Threads = max(r.Threads, int(run.Threads))
	s.work += run.work
	if s.Progress != nil {
		s.Progress(r.Schedules)
	}
	if s.warning == nil && run.Notes&ForeignUnlock != 0 {
		s.warning = run
	}
	switch {
	case run.Ending == CutOff && run.Threads == 1:
		return false, UncheckableError{"runs too long without starting a thread"}
	case run.Ending == CutOff:
		r.CutOff++
	case run.Ending != Exited:
		s.failure = run
	case s.firstExit == nil:
		s.firstExit, r.Status = run, run.Status
	case run.Status == 0 && r.Status != 0:
		s.failure, s.otherExit, r.Status = s.firstExit, run, 0
	case run.Status != r.Status:
		s.failure, s.otherExit = run, s.firstExit
	}
	if s.Schedules > 0 {
		return s.failure == nil && r.Schedules < s.Schedules, nil
	}
	return s.failure == nil && r.Threads > 1 && r.Schedules < mostByDefault && s.work < defaultWork, nil
}

// exploreInOrder makes runs on every core, and hands them to take in the order of their seeds, so
// that the answer does not depend on which finishes first.
func (s *search) exploreInOrder(rules schedule.Rules, first uint64, plain bool, take func(*Run) (more bool, err error)) error {
	type finished struct {
		run *Run
		err error
	}
	var (
		workers  sync.WaitGroup
		claimed  atomic.Uint64
		lock     sync.Mutex
		waiting  = map[uint64]finished{}
		next     uint64
		more     = true
		firstErr error
	)
	deliver := func(number uint64, f finished) bool {
		lock.Lock()
		defer lock.Unlock()
		waiting[number] = f
		for f, ok := waiting[next]; ok && more; f, ok = waiting[next] {
			delete(waiting, next)
			next++
			if firstErr = f.err; f.err == nil {
				more, firstErr = take(f.run)
			}
			more = more && firstErr == nil
		}
		return more && f.err == nil
	}
	for _, r := range s.runners {
		workers.Go(func() {
			for going := true; going; {
				number := claimed.Add(1) - 1
				const stride = 0x9e3779b97f4a7c15 // keeps the runs of neighbouring seeds apart
				run, err := r.explore(rules, s.Seed*stride+first+number, s.expectedSteps, plain)
				going = deliver(number, finished{run, err})
			}
		})
	}
	workers.Wait()
	return firstErr
}

// explain shrinks and traces what the search found.
func (s *search) explain() (err error) {
	if s.warning != nil {
		if s.result.Warning, err = s.trace(s.warning); err != nil {
			return err
		}
	}
	if s.failure == nil {
		return nil
	}
	if s.failure.Ending != Unsupported {
		if s.failure, err = s.simplify(s.failure); err != nil {
			return err
		}
	}
	if s.failure.Ending == Exited {
		if _, err := s.trace(s.otherExit); err != nil {
			return err
		}
	}
	s.result.Failure, err = s.trace(s.failure)
	return err
}

// trace repeats a run in a new process.
func (s *search) trace(run *Run) (*Trace, error) {
	trace, err := Replay(s.ctx, s.target, run.Rules, run.Decisions)
	if err == nil && !trace.failsLike(run) {
		return nil, errUnrepeatable
	}
	return trace, err
}

func (s *search) knowsInputOf(run *Run) bool { return s.inputKnown || run.Notes&ReadInput == 0 }
