package explore

import (
	"context"
	"slices"
	"sync"

	"github.com/goposix/goposix/internal/check/schedule"
)

const overtakesPerCompetitor = 2 // as in internal/check/runtime/sections.c

// Finding is what is known of one requirement.
type Finding struct {
	Ending Ending  // of a run that fails it
	Failed *Result // nil if it holds, as far as the last search shows

	requirement schedule.Requirements
}

// Judgement is what a series of searches found about a critical section.
type Judgement struct {
	Findings []Finding
	Other    *Result // a bug of another kind
	Last     Result

	Schedules, Competitors  int
	Overtakes, MaxOvertakes int
}

// AnyFails reports whether some requirement does.
func (j *Judgement) AnyFails() bool {
	return slices.ContainsFunc(j.Findings, func(f Finding) bool { return f.Failed != nil })
}

// Judge searches until a requirement fails, and then again without that one. With no exit function
// there is only bounded waiting to judge.
func Judge(ctx context.Context, target Target, options Options) (Judgement, error) {
	j := Judgement{Findings: []Finding{
		{Ending: NoExclusion, requirement: schedule.MutualExclusion},
		{Ending: NoProgress, requirement: schedule.Progress},
		{Ending: Starvation, requirement: schedule.BoundedWaiting},
	}}
	if len(target.Exits) == 0 {
		j.Findings = j.Findings[2:]
	}
	for _, f := range j.Findings {
		options.Judged |= f.requirement
	}
	if options.Timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, options.Timeout, errTimedOut)
		defer cancel()
	}
	readInput := options.ReadInput
	input := sync.OnceValues(func() (string, error) { return readInput(ctx) })
	options.ReadInput = func(context.Context) (string, error) { return input() }
	for more := true; more && options.Judged != 0; {
		result, err := Search(ctx, target, options)
		if err != nil {
			return j, err
		}
		more = j.take(result, &options)
	}
	if j.MaxOvertakes = int(options.MaxOvertakes); !options.FixedLimit {
		j.MaxOvertakes = overtakesPerCompetitor * j.Competitors
	}
	return j, nil
}

// take reports whether another search should follow, and sets its options.
func (j *Judgement) take(result Result, options *Options) bool {
	j.Last = result
	j.Schedules += result.Schedules
	j.Competitors, j.Overtakes = max(j.Competitors, result.Competitors), max(j.Overtakes, result.Overtakes)
	if result.Failure == nil || result.Failure.Ending == Unsupported {
		return false
	}
	j.Overtakes = max(j.Overtakes, int(result.Failure.Overtakes))
	if i := slices.IndexFunc(j.Findings, func(f Finding) bool { return f.Ending == result.Failure.Ending }); i >= 0 {
		j.Findings[i].Failed = &result
		options.Judged &^= j.Findings[i].requirement
		return true
	}
	j.Other, options.tolerant, options.Races = &result, true, false
	return result.Threads > 1
}

// usualOvertakes returns the limit that suits the threads which compete in the usual order.
func (s *search) usualOvertakes(rules schedule.Rules) (uint32, error) {
	rules.Races, rules.StepLimit = false, 10*fewestSteps
	run, err := s.runners[0].follow(rules, nil)
	if err != nil {
		return 0, err
	}
	return overtakesPerCompetitor * run.Competitors, nil
}

// overlooks reports whether the way that a run ended is no news. Once two threads have been inside
// together, anything may go wrong.
func (s *search) overlooks(run *Run) bool {
	if run.Ending >= NoExclusion {
		return run.Ending == Abandoned
	}
	return s.tolerant || run.Notes&overlapped != 0
}
