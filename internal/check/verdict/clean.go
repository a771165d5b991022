package verdict

import (
	"fmt"

	"github.com/goposix/goposix/internal/check/explain"
	"github.com/goposix/goposix/internal/check/explore"
	"github.com/goposix/goposix/internal/check/protocol"
	"github.com/goposix/goposix/internal/check/schedule"
	"github.com/goposix/goposix/internal/report/symbols"
)

// takeClean words the verdict of a search that found nothing, and says how much that means.
func (v *Verdict) takeClean(s Search) {
	v.Verdict, v.Message = Clean, "no bug found in "+explain.Count(s.Schedules, "schedule", "schedules")
	if v.Exhaustive = s.Proved; s.Proved {
		v.Message += "; " + s.coverage()
		v.describeOutputs(s)
		if s.Endless {
			v.note("The program never ends, but it comes back to states that it was in. The proof does not show that no thread starves.")
			s.CutOff, s.CutAlone = 0, 0
		}
		v.noteLimits(s)
		v.noteLimitsOfProof(s.Rules, s.Notes)
		return
	}
	switch s.Stop {
	case explore.Interrupted:
		v.Message = "interrupted: " + v.Message + " so far"
	case explore.TimedOut:
		v.Message += " before the time ran out"
	case explore.OutOfProcessorTime:
		v.note("The runs were slow, so the search stopped early; how early depends on the machine.")
	}
	whole := s.Schedules - s.Halted
	tooFew, mostCutOff := whole < enoughSchedules, 2*(s.CutOff+s.Awaiting) > whole
	switch v.Thin = tooFew || mostCutOff; {
	case tooFew:
		v.Message += ", but that is too few to mean much"
	case s.Awaiting == whole:
		v.Message += ", but every run came to wait for something from outside"
	case s.CutOff+s.Awaiting == whole:
		v.Message += ", but every run was cut off before the program ended"
	case mostCutOff:
		v.Message += ", but most runs were cut off before the program ended"
	}

	v.describeOutputs(s)
	v.noteLimits(s)
	if s.Halted > 0 {
		v.note("Of these, %s only as far as the unfinished proof needed.", explain.Count(s.Halted, "was run", "were run"))
	}
	if tooFew && s.Options.Schedules == 0 && s.Stop != explore.Interrupted && (!s.Options.Exhaustive || s.Unprovable == "") {
		v.note("Each run takes long. Give the program less to do, or the search more time with --timeout.")
	}
	v.noteNoProof(s)
}

// coverage says what a proof is a proof of.
func (s Search) coverage() string {
	input := "no input"
	switch readsInput := s.Notes&protocol.ReadInput != 0; {
	case readsInput && len(s.Arguments) > 0:
		input = "these arguments and this input"
	case readsInput:
		input = "this input"
	case len(s.Arguments) > 0:
		input = "these arguments"
	}
	if s.Notes&protocol.CallsRand != 0 {
		input += ", one sequence of rand"
	}
	if s.Rules.OrderedTime {
		input += ", ordered time"
	}
	return fmt.Sprintf("every schedule was covered, with %s and memory model %s", input, schedule.MemoryNames[s.Rules.Memory])
}

// noteLimitsOfProof tells what a proof has held fixed, or left out.
func (v *Verdict) noteLimitsOfProof(rules protocol.Rules, notes protocol.Notes) {
	if notes&(protocol.ReadsClock|protocol.ReadsEntropy) != 0 {
		v.note("The proof is for one date, one speed of the clock and one sequence of random numbers.")
	}
	if notes&protocol.WeakAtomics != 0 {
		v.note("The proof leaves out some reorderings that relaxed, acquire and release atomics allow: "+
			"under %s, no load is put off, and all threads see stores in one order.", schedule.MemoryNames[rules.Memory])
	}
}

func (v *Verdict) noteNoProof(s Search) {
	v.note("This is not a proof: another schedule may still fail. Try more with --schedules, or others with --seed.")
	switch {
	case s.Unprovable != "":
		v.note("The checker cannot prove this program right: it %s.", symbols.Printable(s.Unprovable))
	case s.CutOff+s.Halted == s.Schedules:
		v.note("A program that never ends is proved only if it comes back to the same states, so not if it counts for ever, " +
			"or uses rand for more than sleeps. --exhaustive tries for longer.")
	case !s.Options.Exhaustive && s.Stop == explore.NotStopped:
		v.note("It has too many schedules to cover in a moment; --exhaustive goes on until it has.")
	}
}

// noteLimits tells what the search left untried.
func (v *Verdict) noteLimits(s Search) {
	if cutOff := s.CutOff - s.CutAlone; cutOff > 0 {
		v.note("Of these, %s cut off before the program ended; each run may take %s.",
			explain.Count(cutOff, "was", "were"), explain.Count(int(s.Rules.StepLimit), "step", "steps"))
	}
	if s.Notes&protocol.AlarmRang != 0 {
		v.note("A run is also cut off where an alarm ends a process that could still go on.")
	}
	if s.CutAlone > 0 {
		v.note("Of these, %s cut off while the last thread went on alone.", explain.Count(s.CutAlone, "was", "were"))
	}
	if s.Notes&protocol.TooManyThreads != 0 {
		v.note("A run is also cut off at its 1,024th thread.")
	}
	if s.Status != 0 {
		v.note("Every run that ended did so with exit status %d.", s.Status)
	}
	if s.Notes&protocol.HandlesSignals != 0 {
		v.note("No signal was sent but the program's own.")
	}
	if s.Notes&protocol.WroteFile != 0 {
		v.note("Its changes to files were thrown away.")
	}
}
