package explore

import (
	"context"
	"errors"
	"slices"

	"github.com/goposix/goposix/internal/check/protocol"
)

// A run ends at its first race. To look past one, its rules get an excuse for it.

const (
	mostRacesListed = 20
	mostSurveyRuns  = 300
)

// Race is one in the program's own words.
type Race struct {
	Variable string    `json:"variable"`
	Places   [2]string `json:"places"` // of the two accesses

	Excuse  protocol.Excuse `json:"-"`
	Ignored bool            `json:"-"` // the user knows of it
	Allowed bool            `json:"-"` // C allows it
}

var (
	errExcused     = errors.New("a race is to be passed over")
	errManyExcuses = errors.New("--ignore-race matches races in too many places; use --races=off")
)

func (s *search) nameRace(run *Run) (Race, error) {
	trace, err := Replay(context.WithoutCancel(s.ctx), s.target, run.Rules, run.Decisions)
	if err != nil {
		return Race{}, err
	}
	if !trace.failsLike(run) {
		return Race{}, errUnrepeatable
	}
	return s.target.NameRace(trace)
}

func (s *search) hasFoundRace() bool {
	return s.failure != nil && s.failure.Ending == protocol.Race && s.target.NameRace != nil
}

// excuseRace returns errExcused if the search must start again, and pass over the race that it has found.
func (s *search) excuseRace() error {
	race, err := s.nameRace(s.failure)
	switch {
	case err != nil || !race.Ignored && !race.Allowed:
		return err
	case len(s.excused) == protocol.MaxExcuses:
		return errManyExcuses
	}
	s.excused = append(s.excused, race)
	return errExcused
}

// surveyRaces lists the other races that the failing schedule and some more come to, one for each variable.
func (s *search) surveyRaces() error {
	race, err := s.nameRace(s.failure)
	rules, seen := s.failure.Rules, []string{race.Variable}
	runs, spent := 0, cost{}
	for err == nil && len(seen) <= mostRacesListed && rules.Add(race.Excuse) && spent.within(samplingBudget) {
		var found *Run
		take := func(run *Run) (bool, error) {
			if runs++; run.Ending == protocol.Race && s.knowsInputOf(run) {
				found = run
			}
			spent.add(run)
			return found == nil && runs < mostSurveyRuns && spent.within(samplingBudget), nil
		}
		var run *Run
		if run, err = s.runners[0].follow(rules, s.failure.Decisions); err != nil {
			break
		}
		if more, _ := take(run); more {
			err = s.exploreInOrder(rules, firstSample, false, take)
		}
		if err != nil || found == nil {
			break
		}
		if race, err = s.nameRace(found); err == nil && !race.Ignored && !race.Allowed && !slices.Contains(seen, race.Variable) {
			seen, s.result.OtherRaces = append(seen, race.Variable), append(s.result.OtherRaces, race)
		}
	}
	return err
}
