//goposix:portable

package judge

import (
	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

// What is here is no certain bug, and gets a warning.

const manyThreads = 16

// NoteStuckThreads comes when a run is cut off. It finds the threads that have only waited or polled
// through its second half. To wait for a thread that loops is how such a program is meant to run, and to
// be passed over for others is only an unfair schedule.
func (j *Judges) NoteStuckThreads() {
	r := j.Run
	half := r.Outcome.Steps / 2
	for i := range r.LiveCount {
		t := r.Live[i]
		w := t.Waiting.For
		waits := t.WaitsForEver() && t.Waiting.Since < half
		polls := t.ActedAt < half && t.ReadAt >= half && r.LiveCount > 1
		if polls || waits && w.Kind != protocol.Thread && w.Kind != protocol.Process && !w.Outside &&
			r.ObjectIn(t.Process, w.Address).GivenAt < half {
			r.Note(protocol.StuckThreads)
		}
		r.RecordThread(t)
		if waits {
			j.recordWait(t)
		} else if polls {
			r.RecordFact(protocol.FactStuck, t, nil, protocol.NoObject, 0)
		}
	}
}

func isLeaked(t *model.Thread) bool {
	return t.State == model.Finished && t != t.Process.First && !t.Process.Ended && !t.Life.Joined && !t.Life.Detached
}

// NoteLeakedThreads comes when a run ends or is cut off.
func (j *Judges) NoteLeakedThreads() {
	r := j.Run
	count := 0
	for i := range r.Outcome.Threads {
		if isLeaked(r.Threads[i]) {
			count++
		}
	}
	for i := uint32(0); count >= manyThreads && i < r.Outcome.Threads; i++ {
		if t := r.Threads[i]; isLeaked(t) {
			r.Note(protocol.LeakedThreads)
			r.RecordFact(protocol.FactLeaked, t, &t.Life.CreatedAt, protocol.NoObject, 0)
		}
	}
}
