//goposix:portable

package model

import (
	"unsafe"

	"github.com/goposix/goposix/internal/check/protocol"
)

// The limits of System V semaphores. All but the first are Linux's.
const (
	MaxSets    = 1024
	MaxMembers = 32000
	MaxUnits   = 32767
	MaxChanges = 500
)

// Each member has an address that no memory has.
const (
	setSpan  = 1 << 18
	firstSet = Segments + SegmentsSize - MaxSets*setSpan
)

// Member is one semaphore of a set.
type Member struct {
	Units   int32
	Changer int32 // the id of the last process to change it
}

// Adjustment is what SEM_UNDO adds to a member when a process ends.
type Adjustment struct {
	Next    *Adjustment
	Process *Process
	Index   uint32
	Units   int32
}

// SemaphoreSet is what semget makes.
type SemaphoreSet struct {
	Next        *SemaphoreSet
	ID, Key     int32
	Size        uint32
	Removed     bool
	Operated    bool // semop has succeeded on it
	Members     unsafe.Pointer
	Adjustments *Adjustment
}

// Change is struct sembuf.
type Change struct {
	Index        uint16
	Units, Flags int16
}

// SetRequest is a call of semop. It is a copy, since other processes complete it.
type SetRequest struct {
	Set     *SemaphoreSet
	Count   uint32
	Blocker uint32 // the change that cannot be made
	Ticket  uint32
	Waits   bool
	Result  int64
	Changes [MaxChanges]Change
}

// Member returns one by its index.
func (s *SemaphoreSet) Member(index uint32) *Member {
	return (*Member)(unsafe.Add(s.Members, uintptr(index)*unsafe.Sizeof(Member{})))
}

// Address returns the one that stands for a member.
func (s *SemaphoreSet) Address(index uint32) uintptr {
	return firstSet + uintptr(s.ID)*setSpan + uintptr(index)*Word
}

// SetAt returns the id of the set that an address stands for, or less than zero.
func SetAt(address uint64) int32 {
	if address-firstSet >= MaxSets*setSpan {
		return -1
	}
	return int32((address - firstSet) / setSpan)
}

// MemberAt returns the index of the member.
func MemberAt(address uint64) uint32 { return uint32(address % setSpan / Word) }

// AdjustmentOf makes one if there is none.
func (s *SemaphoreSet) AdjustmentOf(p *Process, index uint32) *Adjustment {
	for a := s.Adjustments; a != nil; a = a.Next {
		if a.Process == p && a.Index == index {
			return a
		}
	}
	a := (*Adjustment)(Allocate(unsafe.Sizeof(Adjustment{})))
	*a = Adjustment{Next: s.Adjustments, Process: p, Index: index}
	s.Adjustments = a
	return a
}

// NextWaiter returns the thread that waits on a set with the lowest ticket above one, or nil.
func (r *Run) NextWaiter(s *SemaphoreSet, after uint32) *Thread {
	var first *Thread
	for i := range r.LiveCount {
		q := r.Live[i].Waiting.Request
		if q != nil && q.Waits && q.Set == s && q.Ticket > after && (first == nil || q.Ticket < first.Waiting.Request.Ticket) {
			first = r.Live[i]
		}
	}
	return first
}

// TakeTicket returns one that is higher than all before.
func (r *Run) TakeTicket() uint32 {
	r.tickets++
	return r.tickets
}

// DigestSets takes in their members and their queues. Who changed a member last is left out.
func (r *Run) DigestSets(d *protocol.Digest) {
	for s := r.Sets; s != nil; s = s.Next {
		flags := Bit(s.Removed) << 1
		Absorb(d, uint64(s.Key)<<2|flags|Bit(s.Operated))
		for i := range s.Size {
			Absorb(d, uint64(s.Member(i).Units))
		}
		adjustments := uint64(0)
		for a := s.Adjustments; a != nil; a = a.Next {
			if a.Units != 0 {
				adjustments += Mix(uint64(a.Process.Number)<<48 | uint64(a.Index)<<32 | uint64(uint32(a.Units)))
			}
		}
		Absorb(d, adjustments)
		for t := r.NextWaiter(s, 0); t != nil; t = r.NextWaiter(s, t.Waiting.Request.Ticket) {
			q := t.Waiting.Request
			Absorb(d, uint64(t.ID))
			AbsorbDigest(d, DigestOfBytes(unsafe.Pointer(&q.Changes[0]), uintptr(q.Count)*unsafe.Sizeof(Change{})))
		}
	}
}
