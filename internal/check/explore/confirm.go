package explore

import (
	"context"

	"github.com/goposix/goposix/internal/check/protocol"
)

// confirm traces the runs that the result tells of. It does so even after a stop, since each has
// been seen to end.
func (s *search) confirm() error {
	r := &s.result
	var threadless *Run
	if !r.Concurrent && s.failure == nil {
		threadless = s.usual
	}
	if s.failure != nil {
		s.unending = nil
	}
	var other *Trace
	for _, wanted := range []struct {
		run   *Run
		trace **Trace
	}{
		{s.warning, &r.Warning}, {s.left, &r.Left}, {s.leaky, &r.Leaky}, {s.unending, &r.Unending}, {threadless, &r.Threadless},
		{s.otherExit, &other}, {s.failure, &r.Failure},
	} {
		if wanted.run == nil {
			continue
		}
		trace, err := Replay(context.WithoutCancel(s.ctx), s.target, wanted.run.Rules, wanted.run.Decisions)
		if err != nil {
			return err
		}
		// Without the limit on lone work, a run that was cut off may go on to end.
		if !trace.failsLike(wanted.run) && wanted.run.Notes&protocol.LoopsAlone == 0 {
			return errUnrepeatable
		}
		*wanted.trace = trace
	}
	if r.Failure != nil && !s.failsLike(&r.Failure.Run, s.failure) || other != nil && other.Disappoints(r.Wanted) {
		r.Failure = nil
		return errUnrepeatable
	}
	return nil
}
