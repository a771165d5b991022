package explore

import (
	"cmp"
	"slices"

	"github.com/goposix/goposix/internal/check/protocol"
)

const (
	mostSamples    = 500
	mostCandidates = 3
	firstSample    = 1 << 32
)

// oddities counts the decisions that a textbook's machine would not take.
func oddities(run *Run) int {
	count := 0
	for _, d := range run.Decisions {
		if d.Kind == protocol.DecideSpurious || d.Kind == protocol.DecideDelay {
			count++
		}
	}
	return count
}

// burden is roughly how hard a run is to read.
func burden(run *Run) int {
	return 256*oddities(run) + 32*len(run.Decisions) + 16*int(run.Switches) + int(run.Steps)
}

// lateness breaks ties: a loop that goes wrong in its first round is the clearest.
func lateness(run *Run) int {
	sum := 0
	for _, d := range run.Decisions {
		sum += int(d.Point)
	}
	return sum
}

func compareRuns(a, b *Run) int {
	return cmp.Or(cmp.Compare(burden(a), burden(b)), cmp.Compare(lateness(a), lateness(b)))
}

// simplify looks for the same failure in a run that is easier to believe and to read: first with
// nothing but switches, then on an x86 machine, and only then as it was found. With an error, it
// returns the best run so far.
func (s *search) simplify(failure *Run) (*Run, error) {
	failure, err := s.shrink(failure)
	if err != nil || len(failure.Decisions) == 0 {
		return failure, err
	}
	rules := s.result.Rules
	candidates, err := s.sample(failure, rules, true)
	if err == nil && len(candidates) == 0 && oddities(failure) > 0 {
		rules.Memory = max(rules.Memory, protocol.TotalStoreOrder)
		candidates, err = s.sample(failure, rules, false)
	}
	if oddities(failure) == 0 || len(candidates) == 0 {
		candidates = append(candidates, failure)
	}
	for i := 0; i < len(candidates) && err == nil; i++ {
		if candidates[i] != failure {
			candidates[i], err = s.shrink(candidates[i])
		}
	}
	return slices.MinFunc(candidates, compareRuns), err
}

// sample returns the lightest few of some new runs that fail in the same way.
func (s *search) sample(failure *Run, rules protocol.Rules, plain bool) ([]*Run, error) {
	var found []*Run
	runs, spent := 0, cost{}
	err := s.exploreInOrder(rules, firstSample, plain, func(run *Run) (bool, error) {
		if s.failsLike(run, failure) && s.knowsInputOf(run) {
			found = append(found, run)
		}
		runs++
		spent.add(run)
		return runs < mostSamples && spent.within(samplingBudget), nil
	})
	slices.SortStableFunc(found, compareRuns)
	return found[:min(len(found), mostCandidates)], err
}

type shrinker struct {
	*search
	best  *Run
	spent cost
	err   error
}

// shrink removes decisions for as long as the failure stays. Any part of a schedule is a schedule,
// and the order between decisions has few switches.
func (s *search) shrink(failure *Run) (*Run, error) {
	k := &shrinker{search: s, best: failure}
	for before := (*Run)(nil); before != k.best && k.mayGoOn(); {
		before = k.best
		for _, kind := range []protocol.DecisionKind{protocol.DecideRank, protocol.DecideSpurious, protocol.DecideDelay, protocol.DecideFlush, protocol.DecideVary} {
			k.try(slices.DeleteFunc(slices.Clone(k.best.Decisions), func(d protocol.Decision) bool { return d.Kind == kind }))
		}
		for size := len(k.best.Decisions); size > 0; size /= 2 {
			k.removeStretches(size)
		}
		k.shortCut()
		k.hasten()
	}
	return k.best, k.err
}

func (k *shrinker) mayGoOn() bool { return k.err == nil && k.spent.within(shrinkingBudget) }

func (k *shrinker) try(decisions []protocol.Decision) bool {
	if !k.mayGoOn() || slices.Equal(decisions, k.best.Decisions) {
		return false
	}
	var run *Run
	if run, k.err = k.runners[0].follow(k.best.Rules, decisions); k.err != nil {
		return false
	}
	k.spent.add(run)
	better := k.failsLike(run, k.best) && k.knowsInputOf(run) && compareRuns(run, k.best) < 0
	if better {
		k.best = run
	}
	return better
}

func (k *shrinker) removeStretches(size int) {
	for end := len(k.best.Decisions); end > 0 && k.mayGoOn(); end = min(end-size, len(k.best.Decisions)) {
		k.try(slices.Concat(k.best.Decisions[:max(end-size, 0)], k.best.Decisions[end:]))
	}
}

// shortCut makes a switch go straight to the thread that a later one goes to, or to the one that
// takes the later decision.
func (k *shrinker) shortCut() {
	const reach = 3
	for i := 0; i < len(k.best.Decisions) && k.mayGoOn(); i++ {
		all := k.best.Decisions
		for j := i + 1; j < min(len(all), i+1+reach) && all[i].Kind == protocol.DecideSwitch; j++ {
			direct := all[i]
			direct.Value = all[j].Value
			if all[j].Kind == protocol.DecideSwitch && k.try(slices.Concat(all[:i], []protocol.Decision{direct}, all[j+1:])) {
				break
			}
			direct.Value = all[j].Thread
			if k.try(slices.Concat(all[:i], []protocol.Decision{direct}, all[j:])) {
				break
			}
		}
	}
}

// hasten takes a decision sooner, together with its thread's later ones.
func (k *shrinker) hasten() {
	const longestRound = 16
	for i := 0; i < len(k.best.Decisions) && k.mayGoOn(); i++ {
		for by := uint32(longestRound); by > 0 && i < len(k.best.Decisions); by-- {
			moved, first := slices.Clone(k.best.Decisions), k.best.Decisions[i]
			for j := i; j < len(moved) && first.Point > by; j++ {
				if moved[j].Thread == first.Thread {
					moved[j].Point -= by
				}
			}
			if k.try(moved) {
				by++
			}
		}
	}
}
