package explore

import "github.com/goposix/goposix/internal/check/protocol"

// Some endings are a bug only in the light of the other runs.

// A run is traced for the sake of a note only if it is no longer than this.
const longestDescribed = 200_000

// IsSolitary reports whether nothing could have come between the steps of the run's only thread.
func (r *Run) IsSolitary() bool {
	return r.Threads == 1 && r.Notes&(protocol.SetsAlarm|protocol.SendsSignals) == 0
}

func (r *Run) awaitsOutside() bool {
	return r.Ending == protocol.Deadlock && r.Notes&protocol.AwaitsOutside != 0
}

func (r *Run) hasStuckThreads() bool { return r != nil && r.Notes&protocol.StuckThreads != 0 }

// judgeEnding sets the failure, if the run is one or shows that an earlier run was.
func (s *search) judgeEnding(run *Run) {
	r := &s.result
	switch {
	case run.Ending == protocol.Halted:
		r.Halted++
	case run.Ending == protocol.CutOff:
		r.CutOff++
		if run.Notes&protocol.LoopsAlone != 0 {
			r.CutAlone++
		}
		s.keepUnending(run)
	case s.overlooks(run):
	case run.awaitsOutside():
		r.Awaiting++
		if s.awaiting == nil {
			s.awaiting = run
		}
		s.keepUnending(run)
	case run.Ending == protocol.Exited && run.Varies(): // its status and output may differ for that reason alone
	case run.Ending == protocol.Exited:
		s.judgeExit(run)
	default:
		s.failure = run
	}
	if s.failure == nil && s.awaiting != nil && s.othersGoOn() {
		s.failure = s.awaiting
	}
}

// A server waits for a signal or a client for ever. But if other schedules get past that wait, it was
// for something that the program itself sends.
func (s *search) othersGoOn() bool {
	exits := s.firstExit != nil
	if s.awaiting.Notes&(protocol.SendsSignals|protocol.SetsAlarm) == 0 {
		return exits && !s.hasWrongStatus() && !s.usual.awaitsOutside()
	}
	return exits || s.usual.Ending == protocol.CutOff && s.usual.Steps > longestDescribed
}

func (s *search) keepUnending(run *Run) {
	if run != nil && run.Steps <= longestDescribed && (s.unending == nil || run.hasStuckThreads() && !s.unending.hasStuckThreads()) {
		s.unending = run
	}
}

func (s *search) hasWrongStatus() bool {
	return s.firstExit != nil && s.result.Status != s.Status && !s.target.AnyStatus && s.result.Concurrent
}

// judgeExit compares a run's status and output with those of the runs before it.
func (s *search) judgeExit(run *Run) {
	r := &s.result
	r.Outputs.add(run.Stdout)
	if s.firstExit == nil {
		s.firstExit, r.Status = run, run.Status
		if s.SameOutput {
			s.Wanted = Want(run.Stdout)
		}
	}
	switch {
	case run.Status == s.Status && r.Status != s.Status:
		s.failure, s.otherExit, r.Status = s.firstExit, run, s.Status
	case run.Status != r.Status:
		s.failure, s.otherExit = run, s.firstExit
	case r.Concurrent && run.Disappoints(s.Wanted):
		s.failure, r.Wanted = run, s.Wanted
		if s.SameOutput {
			s.otherExit = s.firstExit
		}
	}
}
