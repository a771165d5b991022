package verdict

import (
	"fmt"
	"slices"
	"strings"

	"github.com/goposix/goposix/internal/check/explain"
	"github.com/goposix/goposix/internal/check/explore"
	"github.com/goposix/goposix/internal/check/protocol"
)

const holds, fails = "holds", "fails"

// Requirement is one row of the verdict on a critical section.
type Requirement struct {
	Name         string               `json:"name"`
	Result       string               `json:"result"`
	Proved       bool                 `json:"proved"`
	Overtakes    *int                 `json:"overtakes,omitempty"`
	MaxOvertakes *int                 `json:"max_overtakes,omitempty"`
	Failure      *explain.Explanation `json:"failure,omitempty"`
	ScheduleFile string               `json:"schedule_file,omitempty"`

	remark string
}

func (v *Verdict) requirementRows() []string {
	var rows []string
	for _, r := range v.Requirements {
		rows = append(rows, fmt.Sprintf("%-17s %s  (%s)", r.Name, r.Result, r.remark))
	}
	return rows
}

func isRefused(r explore.Result) bool {
	return r.Failure != nil && r.Failure.Ending == protocol.Unsupported
}

// TakeJudgement makes the first failure the verdict's own, unless the program has another bug too.
func (v *Verdict) TakeJudgement(subject Subject, j explore.Judgement) error {
	last := Search{subject, j.Last}
	v.Schedules, v.CutOff, v.StoppedBy = j.Schedules, last.CutOff, stopNames[last.Stop]
	if j.Competitors < 2 || !j.AnyFails() && (j.Notes&protocol.Contested == 0 || isRefused(j.Last)) {
		return v.takeUncontested(subject, j)
	}
	var failed []string
	for _, finding := range j.Findings {
		row, err := v.takeFinding(subject, finding, j)
		if err != nil {
			return err
		}
		if v.Requirements = append(v.Requirements, row); row.Result == fails {
			failed = append(failed, row.Name)
		}
	}
	if j.Other != nil {
		if err := v.takeFound(Search{subject, *j.Other}); err != nil || v.Verdict != Bug {
			return err
		}
	}
	switch {
	case len(failed) > 0:
		v.Verdict, v.Message = Bug, "the critical section fails "+strings.Join(failed, " and ")
	case j.Other != nil:
	case last.Proved:
		v.Verdict, v.Exhaustive, v.Message = Clean, true, "no bug found; "+last.coverage()
	default:
		v.takeClean(last)
		v.outputLines = nil
	}
	if slices.ContainsFunc(v.Requirements, func(r *Requirement) bool { return r.Proved }) {
		v.noteLimitsOfProof(last.Rules, j.Notes)
	}
	if j.Notes&protocol.GuardsRace != 0 {
		v.note("The entry and exit functions have a data race of their own, as the books' algorithms do. " +
			"C does not allow one, and a check without --entry shows it.")
	}
	if i := slices.IndexFunc(v.Requirements, func(r *Requirement) bool { return r.Failure != nil }); i >= 0 && v.Failure == nil {
		v.Failure, v.ScheduleFile = v.Requirements[i].Failure, v.Requirements[i].ScheduleFile
	}
	return nil
}

func (v *Verdict) takeFinding(subject Subject, finding explore.Finding, j explore.Judgement) (*Requirement, error) {
	row := &Requirement{Name: strings.ReplaceAll(finding.Ending.String(), "-", " "), Result: holds}
	searched, counts := finding.Searched, finding.Requirement == protocol.BoundedWaiting
	if counts {
		row.Overtakes, row.MaxOvertakes = &j.Overtakes, &j.MaxOvertakes
	}
	switch {
	case finding.Failed != nil:
		own := New(v.Seed)
		if err := own.takeFailure(subject.Executable, finding.Failed.Failure, 0); err != nil {
			return nil, err
		}
		subject.Save(own, *finding.Failed, "-"+own.Failure.Kind)
		v.Warnings = append(v.Warnings, own.Warnings...)
		row.Result, row.remark, row.Failure, row.ScheduleFile = fails, own.Message, own.Failure, own.ScheduleFile
	case searched.Schedules == 0 || searched.Failure != nil:
		row.Result, row.remark = Unchecked, "the search was stopped"
	case counts && j.LaterEntries <= j.MaxOvertakes:
		row.Result = Unchecked
		row.remark = fmt.Sprintf("the program does not test it: once a thread has had to wait, the others enter at most %s, "+
			"and the limit is %d; give them more rounds", explain.Count(j.LaterEntries, "time", "times"), j.MaxOvertakes)
		return row, nil
	case searched.Proved:
		row.Proved, row.remark = true, "proved"
	default:
		row.remark = "searched " + explain.Count(searched.Schedules, "schedule", "schedules") + ", not proved"
	}
	if counts {
		row.remark += fmt.Sprintf("; the most overtakes seen were %d, and the limit is %d", j.Overtakes, j.MaxOvertakes)
	}
	return row, nil
}

// takeUncontested deals with a program whose threads never came to compete.
func (v *Verdict) takeUncontested(subject Subject, j explore.Judgement) error {
	result := j.Last
	if j.Other != nil {
		result = *j.Other
	}
	if err := v.TakeSearch(Search{subject, result}); err != nil || v.Verdict != Clean {
		return err
	}
	entries := strings.Join(subject.Entries, " or ")
	*v = *New(v.Seed)
	v.Schedules, v.Message = j.Schedules, "nothing was judged: fewer than two threads call "+entries
	if j.Competitors >= 2 {
		v.Message = "nothing was judged: the program does not test its critical section, since no thread calls " + entries + " while another asks or is inside"
	}
	return nil
}
