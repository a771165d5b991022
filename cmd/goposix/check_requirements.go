package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/goposix/goposix/internal/check/explain"
	"github.com/goposix/goposix/internal/check/explore"
)

const holds, fails = "holds", "fails"

// requirement is one row of the verdict on a critical section.
type requirement struct {
	Name         string               `json:"name"`
	Result       string               `json:"result"`
	Proved       bool                 `json:"proved"`
	Overtakes    *int                 `json:"overtakes,omitempty"`
	MaxOvertakes *int                 `json:"max_overtakes,omitempty"`
	Failure      *explain.Explanation `json:"failure,omitempty"`
	ScheduleFile string               `json:"schedule_file,omitempty"`

	remark string
}

func (r *requirement) String() string {
	return fmt.Sprintf("%-17s %s  (%s)", r.Name, r.Result, r.remark)
}

func (v *verdict) requirementRows() []string {
	var rows []string
	for _, r := range v.Requirements {
		rows = append(rows, r.String())
	}
	return rows
}

// takeJudgement makes the first failure the verdict's own, unless the program has another bug too.
func (v *verdict) takeJudgement(j explore.Judgement, finish func(explore.Result) finishedSearch, saver scheduleSaver) error {
	last := finish(j.Last)
	v.Schedules, v.CutOff, v.StoppedBy = j.Schedules, last.CutOff, stopNames[last.Stop]
	if j.Competitors < 2 || last.Failure != nil && last.Failure.Ending == explore.Unsupported && !j.AnyFails() {
		return v.takeUncontested(j, finish, saver)
	}
	var failed []string
	for _, finding := range j.Findings {
		row, err := v.takeFinding(finding, j, last, saver)
		if err != nil {
			return err
		}
		if v.Requirements = append(v.Requirements, row); row.Result == fails {
			failed = append(failed, row.Name)
		}
	}
	if j.Other != nil {
		if err := v.takeFound(finish(*j.Other)); err != nil || v.Verdict != bugFound {
			return err
		}
		saver.save(v, *j.Other, "")
	}
	switch {
	case len(failed) > 0:
		v.Verdict, v.Message = bugFound, "the critical section fails "+strings.Join(failed, " and ")
	case j.Other != nil:
	case last.Proved:
		v.Verdict, v.Exhaustive, v.Message = nothingFound, true, "no bug found; "+last.coverage()
	default:
		v.takeClean(last)
		v.outputLines = nil
	}
	if i := slices.IndexFunc(v.Requirements, func(r *requirement) bool { return r.Failure != nil }); i >= 0 && v.Failure == nil {
		v.Failure, v.ScheduleFile = v.Requirements[i].Failure, v.Requirements[i].ScheduleFile
	}
	return nil
}

func (v *verdict) takeFinding(finding explore.Finding, j explore.Judgement, last finishedSearch, saver scheduleSaver) (*requirement, error) {
	row := &requirement{Name: strings.ReplaceAll(finding.Ending.String(), "-", " "), Result: holds}
	switch {
	case finding.Failed != nil:
		own := newVerdict(v.Seed)
		if err := own.takeFailure(last.program.path, finding.Failed.Failure, 0); err != nil {
			return nil, err
		}
		saver.save(own, *finding.Failed, "-"+own.Failure.Kind)
		v.Warnings = append(v.Warnings, own.Warnings...)
		row.Result, row.remark, row.Failure, row.ScheduleFile = fails, own.Message, own.Failure, own.ScheduleFile
	case last.Proved:
		row.Proved, row.remark = true, "proved"
	case last.Schedules == 0 || last.Failure != nil && last.Failure.Ending == explore.Unsupported:
		row.Result, row.remark = notChecked, "the search was stopped"
	default:
		row.remark = "searched " + explain.Count(j.Schedules, "schedule", "schedules") + ", not proved"
	}
	if finding.Ending == explore.Starvation {
		row.Overtakes, row.MaxOvertakes = &j.Overtakes, &j.MaxOvertakes
		row.remark += fmt.Sprintf("; the most overtakes seen were %d, and the limit is %d", j.Overtakes, j.MaxOvertakes)
	}
	return row, nil
}

// takeUncontested deals with a program whose threads never came to compete.
func (v *verdict) takeUncontested(j explore.Judgement, finish func(explore.Result) finishedSearch, saver scheduleSaver) error {
	result := j.Last
	if j.Other != nil {
		result = *j.Other
	}
	err := v.takeSearch(finish(result))
	switch {
	case err != nil:
	case v.Verdict == bugFound:
		saver.save(v, result, "")
	case v.Verdict == nothingFound:
		*v = *newVerdict(v.Seed)
		v.Schedules, v.Message = j.Schedules, "nothing was judged: fewer than two threads call "+strings.Join(saver.file.Entries, " or ")
	}
	return err
}
