package table

import "slices"

// MostRows is how many steps a table shows, besides those that are pinned: failing or decisive.
const MostRows = 48

const (
	mostLanes       = 8
	mostPreemptions = 3
	mostOddities    = 6
	lastRows        = 12
	turnStart       = 3 // the steps kept at each end of a long turn
	turnEnd         = 6
)

// pivots returns the steps that matter most after the pinned ones: the last ones,
// the oddities, and those around the last few preemptions.
func (s *Table) pivots() []int {
	var others []int
	preemptions, oddities := 0, 0
	for i, step := range slices.Backward(s.Steps) {
		if i >= len(s.Steps)-lastRows {
			others = append(others, i)
		} else if step.Odd && oddities < mostOddities {
			oddities++
			others = append(others, i)
		}
		if i+1 < len(s.Steps) && s.Steps[i+1].Thread != step.Thread && !step.GivesWay && preemptions < mostPreemptions {
			preemptions++
			others = append(others, i, max(i-1, 0), i+1)
			if resumes := slices.IndexFunc(s.Steps[i+1:], func(t *Step) bool { return t.Thread == step.Thread }); resumes >= 0 {
				others = append(others, i+1+resumes, min(i+2+resumes, len(s.Steps)-1))
			}
		}
	}
	return others
}

// excerpt chooses the rows: the pinned ones, the pivots, then the ends of each turn from the last
// turn backwards.
func (s *Table) excerpt() []*Step {
	wanted := s.pivots()
	for end := len(s.Steps); end > 0; {
		start := end - 1
		for start > 0 && s.Steps[start-1].Thread == s.Steps[start].Thread {
			start--
		}
		for i := end - 1; i >= start; i-- {
			if i < start+turnStart || i >= end-turnEnd || end-start <= turnStart+turnEnd+2 || len(s.Steps) <= MostRows/2 {
				wanted = append(wanted, i)
			}
		}
		end = start
	}
	chosen, lanes := map[int]bool{}, map[int]bool{}
	for _, i := range s.pinned() {
		chosen[i], lanes[s.Steps[i].Thread] = true, true
	}
	for _, i := range wanted {
		if thread := s.Steps[i].Thread; len(chosen) < MostRows && (lanes[thread] || len(lanes) < mostLanes) {
			chosen[i], lanes[thread] = true, true
		}
	}
	var rows []*Step
	for i, step := range s.Steps {
		// A gap of one step would take as much room as the step.
		if chosen[i] || chosen[i+1] && (i == 0 || chosen[i-1]) && lanes[step.Thread] {
			rows = append(rows, step)
		}
	}
	return rows
}

// pinned returns the pinned steps. If very many threads are stuck, those that only wait behind
// others give way first.
func (s *Table) pinned() []int {
	causes := map[int]bool{}
	var all []int
	for i, step := range slices.Backward(s.Steps) {
		if step.Fails || step.Decisive {
			all = append(all, i)
			causes[step.Thread] = causes[step.Thread] || !step.Fails
		}
	}
	lanes := map[int]bool{}
	for thread, isCause := range causes {
		if isCause {
			lanes[thread] = true
		}
	}
	return slices.DeleteFunc(all, func(i int) bool {
		thread := s.Steps[i].Thread
		if len(lanes) < mostLanes {
			lanes[thread] = true
		}
		return !lanes[thread]
	})
}
