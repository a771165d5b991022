package schedule

import "github.com/goposix/goposix/internal/check/protocol"

// A file's line "checks" has its edition. That of release 0.1.0 has no such line.
const (
	firstEdition  = 1
	secondEdition = 2 // release 0.2.0
)

// Complete returns today's rules, from those that the user has chosen.
func Complete(rules protocol.Rules, judged protocol.Requirements, hasSection bool) protocol.Rules {
	rules.Edition, rules.Judged = protocol.LatestEdition, judged
	rules.WakeOrder, rules.SpuriousWakeUps = protocol.AnyOrder, true
	if hasSection {
		rules.SectionOrder = protocol.ByGuardAccesses
	}
	// No lock has bounded waiting if its mutexes, semaphores and conditions may serve anyone first.
	if judged&protocol.BoundedWaiting != 0 {
		rules.WakeOrder, rules.SpuriousWakeUps = protocol.ArrivalOrder, false
	}
	return rules
}

// IsFirstEdition reports whether the program must be compiled as release 0.1.0 did.
func (f *File) IsFirstEdition() bool { return f.Edition == firstEdition }

// HasGaps reports whether the program was compiled with a gap after each global variable.
func (f *File) HasGaps() bool { return f.Edition > secondEdition }

// ReplayRules returns the rules under which the file was written. This is all that adapts the
// schedules of earlier releases.
func (f *File) ReplayRules() protocol.Rules {
	rules := Complete(f.Rules, f.Judged, len(f.Entries) > 0)
	if rules.Edition = f.Edition; f.Edition > secondEdition {
		return rules
	}
	// Today's judges see more, and must not end the run before it has come to its own failure.
	rules.Races = f.Failure == protocol.Race.String()
	rules.StepLimit = protocol.MaxSteps // they may also take longer to be sure of a livelock
	rules.EagerBuffers, rules.Overlooked = true, protocol.CheckResults|protocol.CheckMappings|protocol.CheckBounds|
		protocol.CheckDeadlines|protocol.CheckCopies
	if len(f.Entries) > 0 {
		rules.WakeOrder, rules.SpuriousWakeUps, rules.SectionOrder = protocol.ArrivalOrder, false, protocol.ByVisiting
	}
	if f.Edition == firstEdition {
		rules.WakeOrder, rules.SilentStoresGo = protocol.RequeueOrder, true
		rules.Overlooked |= protocol.CheckStacks | protocol.CheckLivelock | protocol.CheckAllocations
		if f.Failure != protocol.Misuse.String() {
			rules.Overlooked |= protocol.CheckValidity
		}
	}
	return rules
}
