package explore

import (
	"golang.org/x/sys/unix"

	"github.com/goposix/goposix/internal/check/protocol"
)

const doesNotEnd = "has runs that do not end"

// flaw completes "it ...", if a run leaves part of the program's behaviour uncovered. How it ended
// matters only if it was guided all the way.
func flaw(run *Run, guide *protocol.Guide, wholly bool) string {
	switch {
	case guide.Obstacle[0] != 0:
		return unix.ByteSliceToString(guide.Obstacle[:])
	case run.Rules.OrderedTime && run.Notes&protocol.PolledForTime != 0:
		return "polls while it waits for time to pass"
	case !wholly:
	case run.awaitsOutside():
		return "waits for a signal or a client from outside"
	case guide.TooLong:
		return "has runs of more than 4,096 steps"
	case run.Ending == protocol.CutOff:
		return doesNotEnd
	case guide.Stalled && run.Ending == protocol.Exited:
		return "counts on an error from a call that would wait for ever"
	}
	return ""
}

// guided makes a run that begins with the guide's prefix.
func (r *runner) guided(rules protocol.Rules, how protocol.Chooser) (*Run, error) {
	follow(&r.shared.Plan, rules, nil)
	r.shared.Plan.Chooser = how
	return r.run()
}
