//goposix:portable

package judge

import (
	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

// CheckDeadline judges the time at which a wait gives up. The two clocks are decades apart, so a time
// that is near one of them, in a run that has read it, has come from it.
func (j *Judges) CheckDeadline(op *model.Operation, clock model.ClockKind, seconds, nanoseconds int64) {
	const year = 365 * 86400
	r := j.Run
	if !r.Checks(protocol.CheckDeadlines) || !r.InProgram(op.Site) {
		return
	}
	isMonotonic := seconds >= model.StartTime/model.Second && seconds < r.Now/model.Second+year
	isDate := seconds >= model.FirstDate/model.Second && seconds < r.Date()/model.Second+year
	switch {
	case nanoseconds < 0 || nanoseconds >= model.Second:
		r.Misuse(op.Object, op.Address, "the deadline's tv_nsec is not between 0 and 999999999, so the call fails with EINVAL and does not wait")
	case clock == model.Calendar && isMonotonic && r.ClocksRead>>model.Monotonic&1 != 0:
		r.Misuse(op.Object, op.Address, "the deadline comes from CLOCK_MONOTONIC, but the wait goes by CLOCK_REALTIME, so it times out at once")
	case clock == model.Monotonic && isDate && r.ClocksRead>>model.Calendar&1 != 0:
		r.Misuse(op.Object, op.Address, "the deadline comes from CLOCK_REALTIME, but the wait goes by CLOCK_MONOTONIC, so it never times out")
	}
}
