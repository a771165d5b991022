//goposix:portable

package prim

import (
	"syscall"

	"github.com/goposix/goposix/internal/sync/park"
)

// A private rwlock's readers and writers queue apart, under one lock.
const (
	readerLane = 0
	writerLane = 1
)

//go:noinline
func (l *RWLock) contend(role uint32, w *park.Waiter) Errno {
	lane := uintptr(readerLane)
	if role == RWWriter {
		lane = writerLane
	}
	park.Rank(w)
	for {
		if err := l.TryAcquire(role); err != syscall.EBUSY {
			if w.Token&mutexQueued != 0 {
				l.markQueued()
			}
			return err
		}
		passedOver := w.Token&tokenRetry != 0
		if passedOver && w.Since == 0 {
			w.Since = now()
		}
		q := park.Enter(l.key()).Lane(lane)
		state := l.State.Load()
		if state&l.obstacles(role) == 0 || !l.State.CompareAndSwap(state, state|rwQueued) {
			q.Leave()
			continue
		}
		q.Push(w, passedOver)
		q.Leave()
		if err := w.Await(q.Key()); err != 0 {
			l.admit(0) // readers may have been waiting only for this writer
			return err
		}
		if w.Token == tokenGranted {
			return 0
		}
	}
}

// markQueued makes the caller's own unlock look for waiters.
func (l *RWLock) markQueued() {
	state := l.State.Load()
	for !l.State.CompareAndSwap(state, state|rwQueued) {
		state = l.State.Load()
	}
}

// admission is which waiters a change of state lets in.
type admission struct {
	lane    uintptr
	count   int32
	granted uint32 // what they add to the state; zero if they are only woken to try again
	others  bool   // someone stays queued
}

// delegates reports whether a writer is woken to try again, and must mark the lock for those who
// stay queued. As with a mutex, only one is then on its way, and unlocks are cheap meanwhile.
func (a admission) delegates() bool { return a.others && a.lane == writerLane && a.granted == 0 }

// admit subtracts a holder (or nothing) from the state, and wakes those whose turn has come.
func (l *RWLock) admit(leaving uint32) {
	q := park.Enter(l.key())
	var chosen admission
	for {
		state := l.State.Load()
		chosen = l.choose(q, state-leaving, leaving == RWWriter)
		next := (state - leaving + chosen.granted) &^ rwQueued
		if chosen.others && !chosen.delegates() {
			next |= rwQueued
		}
		if l.State.CompareAndSwap(state, next) {
			break
		}
	}
	var batch park.Batch
	q.Lane(chosen.lane).PopInto(&batch, chosen.count)
	q.Leave()
	for batch.First() != nil {
		w := batch.Take()
		w.Token = retryToken(chosen.delegates())
		if chosen.granted != 0 {
			w.Token = tokenGranted
		}
		w.Wake()
	}
}

func (l *RWLock) choose(q park.Queue, state uint32, afterWriter bool) admission {
	readers := q.Lane(readerLane)
	writers := q.Lane(writerLane)
	reader := readers.First()
	writer := writers.First()
	if state&RWWriter != 0 {
		return admission{others: reader != nil || writer != nil}
	}

	readersFirst := l.Policy == PreferReaders || l.Policy == PhaseFair && afterWriter
	room := int32((rwReaders - state&rwReaders) / RWReader)
	var chosen admission
	for r := reader; r != nil; r = readers.After(r) {
		if chosen.count == room || writer != nil && !precedes(r, writer, readersFirst) {
			chosen.others = true
			break
		}
		chosen.count++
	}
	switch {
	case chosen.count > 0:
		chosen.others = chosen.others || writer != nil
		if l.keepsOrder(reader) || overdue(reader, nil) {
			chosen.granted = uint32(chosen.count) * RWReader
		}
	case writer != nil && state&rwReaders == 0:
		chosen = admission{lane: writerLane, count: 1, others: reader != nil || writers.After(writer) != nil}
		if l.keepsOrder(writer) || writerIsDue(writers) {
			chosen.granted = RWWriter
		}
	case writer != nil:
		chosen.others = true
	}
	return chosen
}

// precedes applies POSIX's rule to real-time threads, and the lock's policy to the rest.
func precedes(reader, writer *park.Waiter, readersFirst bool) bool {
	return reader.Priority > writer.Priority || writer.Priority == 0 && readersFirst
}

// keepsOrder reports whether w always gets the lock while asleep, which leaves the lock idle until
// w runs.
func (l *RWLock) keepsOrder(w *park.Waiter) bool {
	return l.Policy != PreferReaders || w.Priority > 0
}

// A hand-over to a writer stops every other thread until that writer runs, which in a crowd takes
// long. So from crowdOfWriters on, the first must have been passed over for crowdStarvationLimit.
const (
	crowdOfWriters       = 16
	crowdStarvationLimit = 30 * StarvationLimit
)

func writerIsDue(writers park.Queue) bool {
	first := writers.First()
	if !first.PassedOver {
		return false
	}
	w := first
	for count := 1; count < crowdOfWriters && w != nil; count++ {
		w = writers.After(w)
	}
	return w == nil || first.Since <= now()-crowdStarvationLimit
}
