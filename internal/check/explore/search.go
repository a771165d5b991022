package explore

import (
	"cmp"
	"context"
	"errors"
	"runtime"
	"time"

	"github.com/goposix/goposix/internal/check/protocol"
	"github.com/goposix/goposix/internal/check/schedule"
)

// Options control a search.
type Options struct {
	Schedules  int           // zero for as many as the time allows
	Timeout    time.Duration // zero for a few seconds' work, or for as long as Schedules take
	Seed       uint64
	Races      bool
	Memory     protocol.Memory
	Exhaustive bool // try for a proof and nothing else, for as long as it takes

	OrderedTime bool
	Status      uint32 // the only one that is no bug
	excused     []Race

	Judged       protocol.Requirements // of the target's critical section
	MaxOvertakes uint32
	FixedLimit   bool
	tolerant     bool // of failures other than those of the requirements

	Wanted     schedule.Wanted // any other output is a failure
	SameOutput bool            // the first run's output is the one wanted

	// ReadInput is called once, if the program turns out to read its standard input.
	ReadInput func(context.Context) (string, error)
	Progress  func(schedules int)
}

// Result is what a search found.
type Result struct {
	Rules      protocol.Rules
	Input      string
	Schedules  int
	CutOff     int  // how many of them
	CutAlone   int  // how many of those had only one thread left
	Awaiting   int  // how many ended with a wait for a signal or a client
	Halted     int  // how many were only the start of a run, as a proof needs
	Threads    int  // the most in any run
	Concurrent bool // some run was not solitary
	Notes      protocol.Notes
	Outputs    Tally
	Stop       Stop

	Proved      bool   // every schedule was covered
	Endless     bool   // and none ends
	SomeOutputs bool   // but not for the order of its output
	Unprovable  string // completes "it ...", if more time would not give a proof

	Competitors, Overtakes, LaterEntries int // the most in any run

	// Failure is a bug, or else something that the checker cannot control. If its program exited,
	// the bug is that its output is not the one Wanted, or else its exit status. Other runs exit with Status.
	Failure *Trace
	Wanted  schedule.Wanted // set only if the output is the failure
	Status  uint32          // what runs exited with

	OtherRaces, Excused []Race

	Unending   *Trace // a run that is cut off or awaits something; if any has stuck threads, then such a one
	Leaky      *Trace // a run that leaves many threads unjoined
	Warning    *Trace // a run in which one thread unlocks another's mutex
	Left       *Trace // a run that exits while other threads have work
	Threadless *Trace // the first run, if none started a thread
}

type search struct {
	Options
	ctx           context.Context
	target        Target
	runners       []*runner
	inputKnown    bool
	mayVary       bool // the date and the random numbers, which would change any output that is judged
	expectedSteps uint32
	result        Result
	spent         cost
	attempt       *attempt // at a proof, beside the random runs

	usual, firstExit, otherExit, failure, warning, left *Run
	awaiting, unending, leaky                           *Run
	warningAt, leftAt                                   int // which runs those were
	earlyLaterEntries                                   int // in the runs that are made however soon a proof ends
}

var (
	errReadsInput   = errors.New("the program reads its input")
	errTimedOut     = errors.New("the time is up")
	errUnrepeatable = UncheckableError{"behaves differently in two runs of one schedule, so it depends on " +
		"something besides the order of its threads"}
)

// Search runs the target under one schedule after another, until one fails. When ctx is cancelled
// or the time is up, it returns the result so far, with a Stop.
func Search(ctx context.Context, target Target, options Options) (Result, error) {
	if options.Timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, options.Timeout, errTimedOut)
		defer cancel()
	}
	// Input that the program never reads may never end, so it first gets a stand-in.
	target.Input = "\n"
	for inputKnown, reuse := false, true; ; {
		s := &search{Options: options, ctx: ctx, target: target, inputKnown: inputKnown}
		s.mayVary = !options.SameOutput && len(options.Wanted.Accepted) == 0
		switch err := s.run(reuse); {
		case errors.Is(err, errReadsInput):
			if target.Input, err = options.ReadInput(ctx); err != nil {
				err = s.noteStop(err)
				return Result{Stop: s.result.Stop, Notes: protocol.ReadInput}, err
			}
			inputKnown = true
		case errors.Is(err, errExcused):
			options.excused = s.excused
		case errors.Is(err, errUnrepeatable) && reuse:
			reuse = false // an earlier run may have left something behind
		default:
			s.result.Input, s.result.Excused = target.Input, options.excused
			return s.result, err
		}
	}
}

// noteStop returns the error, unless it only says that the search was stopped.
func (s *search) noteStop(err error) error {
	if err == nil || !errors.Is(err, s.ctx.Err()) {
		return err
	}
	s.result.Stop = Interrupted
	if errors.Is(context.Cause(s.ctx), errTimedOut) {
		s.result.Stop = TimedOut
	}
	return nil
}

func (s *search) run(reuse bool) error {
	count := cmp.Or(s.target.Runners, runtime.GOMAXPROCS(0))
	for range count {
		r, err := startRunner(s.ctx, s.target, reuse)
		if err != nil {
			return s.noteStop(err)
		}
		defer r.close()
		s.runners = append(s.runners, r)
	}
	err := s.find(reuse)
	if s.failure == nil && s.hasWrongStatus() {
		s.failure = s.firstExit
	}
	if err == nil && s.hasFoundRace() {
		err = s.excuseRace()
	}
	if err == nil && s.failure != nil && s.failure.Ending != protocol.Unsupported {
		s.failure, err = s.simplify(s.failure)
	}
	if err == nil && s.hasFoundRace() {
		err = s.surveyRaces()
	}
	if err = s.noteStop(err); err != nil {
		return err
	}
	if s.result.Stop >= TimedOut {
		for _, r := range s.runners {
			r.stopServer() // its run may still be going
			r.idle = false
		}
	}
	return s.confirm()
}

func (s *search) find(reuse bool) error {
	more, err := s.begin()
	switch {
	case !more || err != nil:
		return err
	case s.Exhaustive:
		return s.prove(false)
	}
	s.attempt = s.attemptProof(reuse)
	return s.attempt.conclude(s, s.drawSchedules())
}

// begin makes the run in the usual order, with room to finish. It shows how long a run should be.
func (s *search) begin() (more bool, err error) {
	rules := &s.result.Rules
	*rules = protocol.Rules{
		Races: s.Races, Memory: s.Memory, OrderedTime: s.OrderedTime, StepLimit: protocol.MaxSteps,
		MaxOvertakes: s.MaxOvertakes, FixedLimit: s.FixedLimit,
	}
	*rules = schedule.Complete(*rules, s.Judged, len(s.target.Entries) > 0)
	for _, race := range s.excused {
		rules.Add(race.Excuse)
	}
	if s.Judged&protocol.BoundedWaiting != 0 && !s.FixedLimit {
		if rules.MaxOvertakes, err = s.usualOvertakes(*rules); err != nil {
			return false, err
		}
	}
	s.usual, err = s.runners[0].follow(*rules, nil)
	if err == nil && s.usual.Notes&protocol.HeldTimeBack != 0 { // a thread works until it is told to stop
		rules.Impatient = true
		s.usual, err = s.runners[0].follow(*rules, nil)
	}
	if err != nil {
		return false, err
	}
	s.expectedSteps = s.usual.Steps
	rules.StepLimit = min(max(stepAllowance*s.usual.Steps, fewestSteps), protocol.MaxSteps)
	if s.usual.Ending == protocol.CutOff && s.usual.Notes&protocol.LoopsAlone == 0 {
		s.expectedSteps, rules.StepLimit = min(s.usual.Steps, fewestSteps/stepAllowance), fewestSteps
	}
	if more, err = s.count(s.usual); more {
		s.limitLoneWork(s.usual.loneLimit())
	}
	return more, err
}

func (s *search) drawSchedules() (err error) {
	rules, more := &s.result.Rules, true
	whole := s.wholeRuns(s.usual)
	if whole > 0 {
		err = s.exploreInOrder(*rules, 0, false, func(run *Run) (_ bool, err error) {
			more, err = s.count(run)
			return more && s.result.Schedules <= whole, err
		})
		if !more || err != nil {
			return err
		}
		s.limitLoneWork(shortLoneWork)
	}
	return s.exploreInOrder(*rules, uint64(whole), false, s.count)
}

// count takes in a run, and reports whether the search should go on.
func (s *search) count(run *Run) (bool, error) {
	if !s.knowsInputOf(run) {
		return false, errReadsInput
	}
	r := &s.result
	r.Schedules++
	r.Notes |= run.Notes
	r.Threads = max(r.Threads, int(run.Threads))
	r.Concurrent = r.Concurrent || !run.IsSolitary()
	r.Competitors, r.Overtakes = max(r.Competitors, int(run.Competitors)), max(r.Overtakes, int(run.Overtakes))
	r.LaterEntries = max(r.LaterEntries, int(run.LaterEntries))
	if r.Schedules <= fewestBesideProof {
		s.earlyLaterEntries = r.LaterEntries
	}
	s.spent.add(run)
	if s.Progress != nil {
		s.Progress(r.Schedules)
	}
	if s.warning == nil && run.Notes&protocol.ForeignUnlock != 0 {
		s.warning, s.warningAt = run, r.Schedules
	}
	if s.left == nil && run.Notes&protocol.LeftThreads != 0 {
		s.left, s.leftAt = run, r.Schedules
	}
	if s.leaky == nil && run.Notes&protocol.LeakedThreads != 0 && run.Steps <= longestDescribed {
		s.leaky = run
	}
	if run.Ending == protocol.CutOff && run.IsSolitary() {
		return false, UncheckableError{"runs too long without starting a thread"}
	}
	s.judgeEnding(run)
	return s.failure == nil && (s.Exhaustive || s.mayGoOn()), nil
}

// failsLike reports whether a run shows the same failure as one that the search found.
func (s *search) failsLike(run, failure *Run) bool {
	return run.failsLike(failure) && (len(s.result.Wanted.Accepted) == 0 || run.Disappoints(s.result.Wanted))
}

func (s *search) knowsInputOf(run *Run) bool {
	return s.inputKnown || run.Notes&protocol.ReadInput == 0
}
