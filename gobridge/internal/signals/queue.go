//goposix:portable

// Package signals has the pending signals and the masks of threads that the kernel does not know.
// Only its translation runs, under the signal lock of csrc/signal. A set of signals has bit n - 1 for
// signal n.
package signals

import "unsafe"

// Sets of signals, which are the same on x86-64 and arm64.
const (
	// Synchronous are SIGILL, SIGTRAP, SIGBUS, SIGFPE, SIGSEGV and SIGSYS.
	Synchronous uint64 = 1<<3 | 1<<4 | 1<<6 | 1<<7 | 1<<10 | 1<<30
	// Realtime are those after the two that glibc keeps.
	Realtime uint64 = 0xfffffffe00000000
)

// Signal is the part of a siginfo_t that the kernel keeps.
type Signal struct {
	Number, Error, Code int32
	Details             [4]uint64
}

// IsIn reports whether a set has the signal.
func (s *Signal) IsIn(set uint64) bool { return set&s.bit() != 0 }

func (s *Signal) bit() uint64 { return uint64(1) << (uint32(s.Number-1) & 63) }

type entry struct {
	next       *entry
	forProcess bool
	signal     Signal
}

// rank orders signals as Linux delivers them.
func (e *entry) rank() int32 {
	rank := e.signal.Number
	if !e.signal.IsIn(Synchronous) {
		rank += 100
	}
	if e.forProcess {
		rank += 200
	}
	return rank
}

// Pool has the entries of all queues.
type Pool struct {
	unused *entry
	InUse  uint64
}

func (p *Pool) take() *entry {
	const batch = 1024
	if p.unused == nil {
		entries := allocate(batch * unsafe.Sizeof(entry{}))
		for i := uintptr(0); entries != nil && i < batch; i++ {
			p.put((*entry)(unsafe.Add(entries, i*unsafe.Sizeof(entry{}))))
		}
	}
	e := p.unused
	if e != nil {
		p.unused = e.next
	}
	return e
}

func (p *Pool) put(e *entry) {
	e.next = p.unused
	p.unused = e
}

// Queue has the signals that wait for one thread: its own, and those of the process that it was given.
type Queue struct{ first *entry }

// Add queues a signal. A standard one is pending at most once. It reports false for want of memory.
func (q *Queue) Add(p *Pool, signal *Signal, forProcess bool) bool {
	fresh := p.take()
	if fresh == nil {
		return false
	}
	fresh.forProcess = forProcess
	fresh.signal = *signal
	rank := fresh.rank()
	link := &q.first
	for *link != nil && (*link).rank() <= rank {
		if (*link).rank() == rank && !signal.IsIn(Realtime) {
			p.put(fresh)
			return true
		}
		link = &(*link).next
	}
	fresh.next = *link
	*link = fresh
	p.InUse++
	return true
}

// Take removes the first signal that is the thread's and in one set, or the process's and in another.
func (q *Queue) Take(p *Pool, ofThread, ofProcess uint64, taken *Signal) bool {
	for link := &q.first; *link != nil; link = &(*link).next {
		e := *link
		wanted := ofThread
		if e.forProcess {
			wanted = ofProcess
		}
		if e.signal.IsIn(wanted) {
			*taken = e.signal
			*link = e.next
			p.put(e)
			p.InUse--
			return true
		}
	}
	return false
}

// Pending returns the set of queued signals.
func (q *Queue) Pending() uint64 {
	var set uint64
	for e := q.first; e != nil; e = e.next {
		set |= e.signal.bit()
	}
	return set
}
