package explore

import (
	"context"
	"slices"
	"sync"

	"github.com/goposix/goposix/internal/check/protocol"
)

// Finding is what is known of one requirement.
type Finding struct {
	Requirement protocol.Requirements
	Ending      protocol.Ending // of a run that fails it
	Failed      *Result         // nil if it holds, as far as Searched shows
	Searched    Result          // the last search for such a run
}

// Judgement is what a series of searches found about a critical section.
type Judgement struct {
	Findings []Finding
	Other    *Result // a bug of another kind
	Last     Result  // of the searches that found nothing, one that is no proof if there is such

	Schedules, Competitors                int
	Overtakes, LaterEntries, MaxOvertakes int
	Notes                                 protocol.Notes
}

// AnyFails reports whether some requirement does.
func (j *Judgement) AnyFails() bool {
	return slices.ContainsFunc(j.Findings, func(f Finding) bool { return f.Failed != nil })
}

// Judge first searches under the rules of any check, for a run that fails mutual exclusion or progress,
// and again without a requirement that fails. Then it searches for one that fails bounded waiting, under
// the books' rules for waking. With no exit function there is only that to judge.
func Judge(ctx context.Context, target Target, options Options) (Judgement, error) {
	j := Judgement{Findings: []Finding{
		{Ending: protocol.NoExclusion, Requirement: protocol.MutualExclusion},
		{Ending: protocol.NoProgress, Requirement: protocol.Progress},
		{Ending: protocol.Starvation, Requirement: protocol.BoundedWaiting},
	}}
	first := protocol.MutualExclusion | protocol.Progress
	if len(target.Exits) == 0 {
		j.Findings, first = j.Findings[2:], 0
	}
	readInput := options.ReadInput
	input := sync.OnceValues(func() (string, error) { return readInput(ctx) })
	options.ReadInput = func(context.Context) (string, error) { return input() }
	options.Timeout /= 2
	goOn, err := j.searchFor(ctx, target, &options, first)
	if goOn {
		_, err = j.searchFor(ctx, target, &options, protocol.BoundedWaiting)
	}
	// Where two can be inside, a race there is no news.
	if j.Other != nil && j.Other.Failure.Ending == protocol.Race && j.Findings[0].Ending == protocol.NoExclusion && j.Findings[0].Failed != nil {
		j.Other = nil
	}
	rules := protocol.Rules{MaxOvertakes: options.MaxOvertakes, FixedLimit: options.FixedLimit}
	j.MaxOvertakes = int(rules.OvertakeLimit(uint32(j.Competitors)))
	return j, err
}

// searchFor reports whether other requirements can be judged afterwards.
func (j *Judgement) searchFor(ctx context.Context, target Target, options *Options, judged protocol.Requirements) (bool, error) {
	if options.Timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, options.Timeout, errTimedOut)
		defer cancel()
	}
	for options.Judged = judged; ; {
		result, err := Search(ctx, target, *options)
		if err != nil {
			return false, err
		}
		j.take(result, options)
		switch {
		case result.Stop == Interrupted || !result.Concurrent || result.Failure != nil && result.Failure.Ending == protocol.Unsupported:
			j.Last = result
			return false, nil
		case result.Failure == nil || options.Judged == 0:
			return true, nil
		}
	}
}

// take also sets the options of the next search.
func (j *Judgement) take(result Result, options *Options) {
	if j.Last.Schedules == 0 || j.Last.Failure != nil || j.Last.Proved && result.Failure == nil {
		j.Last = result
	}
	j.Schedules += result.Schedules
	j.Notes |= result.Notes
	j.Competitors = max(j.Competitors, result.Competitors)
	if options.Judged&protocol.BoundedWaiting != 0 {
		j.Overtakes, j.LaterEntries = max(j.Overtakes, result.Overtakes), max(j.LaterEntries, result.LaterEntries)
	}
	for i := range j.Findings {
		if f := &j.Findings[i]; options.Judged&f.Requirement != 0 {
			f.Searched = result
		}
	}
	if result.Failure == nil || result.Failure.Ending == protocol.Unsupported {
		return
	}
	if i := slices.IndexFunc(j.Findings, func(f Finding) bool { return f.Ending == result.Failure.Ending }); i >= 0 {
		j.Findings[i].Failed = &result
		options.Judged &^= j.Findings[i].Requirement
	} else {
		j.Other, options.tolerant, options.Races = &result, true, false
	}
}

// usualOvertakes returns the limit that suits the threads which compete in the usual order.
func (s *search) usualOvertakes(rules protocol.Rules) (uint32, error) {
	rules.Races, rules.Judged, rules.StepLimit = false, 0, 10*fewestSteps
	run, err := s.runners[0].follow(rules, nil)
	if err != nil {
		return 0, err
	}
	return rules.OvertakeLimit(run.Competitors), nil
}

// overlooks reports whether the way that a run ended is no news. Once two threads have been inside
// together, anything may go wrong.
func (s *search) overlooks(run *Run) bool {
	if run.Ending >= protocol.NoExclusion {
		return run.Ending == protocol.Abandoned
	}
	return s.tolerant || run.Notes&protocol.Overlapped != 0
}
