package explore

import (
	"golang.org/x/sys/unix"

	"github.com/goposix/goposix/internal/check/protocol"
)

// flaw completes "it ...", if a run leaves part of the program's behaviour uncovered.
func (p *prover) flaw(run *Run) string {
	switch {
	case p.guide.Obstacle[0] != 0:
		return unix.ByteSliceToString(p.guide.Obstacle[:])
	case run.Ending == protocol.CutOff:
		return "has runs that do not end"
	case p.guide.TooLong:
		return "has runs of more than 4,096 steps"
	case p.guide.Stalled && run.Ending == protocol.Exited:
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
