//goposix:portable

package model

import (
	"unsafe"

	"github.com/goposix/goposix/internal/check/protocol"
)

// The program makes its own loads and stores. So memory holds what the running thread should see: its
// buffered stores are taken out when it loses the turn, and put back when it gets the turn again.

// The room in the buffer.
const (
	MaxStores    = 32
	LargestStore = 4096
)

// Store is one that may have to wait in the buffer.
type Store struct {
	Thread        *Thread
	Address, Size uintptr
	Releases      bool   // it follows all of its thread's earlier ones
	Publishes     bool   // Clock goes to the variable with the value
	Clock         Clock  // what the store releases
	Due           uint32 // the step at which everyone sees it
	fences        uint32 // its thread's, before it

	// While its thread runs, what the store covered. Otherwise, what it stored.
	small uint64
	large unsafe.Pointer
}

// Buffer holds the stores of all threads, the oldest first.
type Buffer struct {
	Count  uint32
	Stores [MaxStores]Store
}

func (s *Store) other() unsafe.Pointer {
	if s.Size > Word {
		return s.large
	}
	return unsafe.Pointer(&s.small)
}

func (s *Store) exchange() {
	for i := range s.Size {
		inMemory := (*byte)(Memory(s.Address + i))
		kept := (*byte)(unsafe.Add(s.other(), i))
		old := *inMemory
		*inMemory = *kept
		*kept = old
	}
}

func (s *Store) overlaps(address, size uintptr) bool {
	return address < s.Address+s.Size && s.Address < address+size
}

// IsSilent reports whether memory would be the same without the store.
func (s *Store) IsSilent() bool { return SameBytes(s.Address, s.other(), s.Size) }

// StoreOf describes one that the current thread is about to make.
func (r *Run) StoreOf(address, size uintptr, releases bool) Store {
	return Store{Thread: r.Current, Address: address, Size: size, Releases: releases, fences: r.Current.Clocks.Fences}
}

// mustFollow is the memory model.
func (r *Run) mustFollow(later, earlier *Store) bool {
	return later.Thread == earlier.Thread && (r.Plan.Rules.Memory == protocol.TotalStoreOrder ||
		later.Releases || later.fences != earlier.fences || earlier.overlaps(later.Address, later.Size))
}

// EarliestDue returns the step before which a new store cannot be seen, or zero.
func (r *Run) EarliestDue(s *Store) uint32 {
	due := uint32(0)
	for i := range r.Buffer.Count {
		if r.mustFollow(s, &r.Buffer.Stores[i]) {
			due = max(due, r.Buffer.Stores[i].Due)
		}
	}
	return due
}

// IsBuffered reports whether some bytes have a store waiting: of the current thread, or else of another.
func (r *Run) IsBuffered(address, size uintptr, own bool) bool {
	for i := range r.Buffer.Count {
		if s := &r.Buffer.Stores[i]; (s.Thread == r.Current) == own && s.overlaps(address, size) {
			return true
		}
	}
	return false
}

// Delay puts a store in the buffer, just before the program makes it.
func (r *Run) Delay(s Store) *Store {
	kept := &r.Buffer.Stores[r.Buffer.Count]
	r.Buffer.Count++
	*kept = s
	if s.Size > Word {
		kept.large = Allocate(s.Size)
	}
	from := Memory(s.Address)
	CopyBytes(kept.other(), from, s.Size)
	return kept
}

// HideStores takes the current thread's out of memory.
func (r *Run) HideStores() {
	for i := r.Buffer.Count; i > 0; i-- {
		if s := &r.Buffer.Stores[i-1]; s.Thread == r.Current {
			s.exchange()
		}
	}
}

// ShowStores puts them back.
func (r *Run) ShowStores() {
	for i := range r.Buffer.Count {
		if s := &r.Buffer.Stores[i]; s.Thread == r.Current {
			s.exchange()
		}
	}
}

func (r *Run) removeStore(index uint32) {
	for r.Buffer.Count--; index < r.Buffer.Count; index++ {
		r.Buffer.Stores[index] = r.Buffer.Stores[index+1]
	}
}

// commit comes between HideStores and ShowStores.
func (r *Run) commit(index uint32) {
	s := &r.Buffer.Stores[index]
	if !s.IsSilent() {
		r.NoteProgress()
	}
	r.Touch(protocol.TouchWrite, s.Address, s.Size)
	s.exchange()
	if s.Publishes {
		r.NoteStore(r.ObjectIn(s.Thread.Process, s.Address), s.Thread, &s.Clock)
	}
	event := r.RecordFact(protocol.EventStoreVisible, s.Thread, nil, protocol.NoObject, s.Address)
	event.Size = uint64(s.Size)
	if s.Size > Word {
		event.Flags = protocol.NoValue
	}
	r.SetValue(event, Load(s.Address, s.Size))
	r.AnnounceChange(s.Address)
	r.removeStore(index)
}

// CommitDue shows everyone the stores whose time has come. None is due before one that it must follow.
func (r *Run) CommitDue() {
	first := uint32(0)
	for first < r.Buffer.Count && r.Buffer.Stores[first].Due > r.Outcome.Steps {
		first++
	}
	if first == r.Buffer.Count {
		return
	}
	r.HideStores()
	for i := first; i < r.Buffer.Count; {
		if r.Buffer.Stores[i].Due <= r.Outcome.Steps {
			r.commit(i)
		} else {
			i++
		}
	}
	r.ShowStores()
}

// Drain commits all of the current thread's stores.
func (r *Run) Drain() {
	r.Current.Choice.Unfenced = false
	if r.Buffer.Count != 0 {
		r.DrainBefore(r.StoreOf(0, 0, true))
	}
}

// DrainBefore commits those that a store must follow, and reports whether there were any.
func (r *Run) DrainBefore(s Store) bool {
	if r.EarliestDue(&s) == 0 {
		return false
	}
	s.Releases = s.Releases || r.Plan.Rules.EagerBuffers
	for i := r.Buffer.Count; i > 0; i-- {
		earlier := &r.Buffer.Stores[i-1]
		needed := r.mustFollow(&s, earlier)
		for j := i; j < r.Buffer.Count && !needed; j++ {
			needed = r.Buffer.Stores[j].Due == 0 && r.mustFollow(&r.Buffer.Stores[j], earlier)
		}
		if needed {
			earlier.Due = 0
		}
	}
	r.CommitDue()
	return true
}

// ForgetStores drops those to memory that has gone, such as the frame of a function that has returned.
func (r *Run) ForgetStores(address, size uintptr) {
	for i := r.Buffer.Count; i > 0; i-- {
		if s := &r.Buffer.Stores[i-1]; s.Thread.Process == r.Process && s.overlaps(address, size) {
			r.removeStore(i - 1)
		}
	}
}

// DropOnlyStore takes back the latest store, unless its thread has others. It reports whether it did.
func (r *Run) DropOnlyStore() bool {
	for i := range r.Buffer.Count {
		if r.Buffer.Stores[i].Thread != r.Current {
			continue
		}
		if i+1 < r.Buffer.Count {
			return false
		}
		r.Buffer.Count--
		return true
	}
	return false
}

// Flushable returns a bit for each store that could leave the buffer now.
func (r *Run) Flushable() uint32 {
	found := uint32(0)
	for i := range r.Buffer.Count {
		j := uint32(0)
		for j < i && !r.mustFollow(&r.Buffer.Stores[i], &r.Buffer.Stores[j]) {
			j++
		}
		if j == i {
			found |= 1 << (i & 31)
		}
	}
	return found
}

// Flush commits one of those.
func (r *Run) Flush(index uint32) {
	r.HideStores()
	r.commit(index)
	r.ShowStores()
}

// StoresAreSilent reports whether emptying the buffer would change nothing.
func (r *Run) StoresAreSilent() bool {
	for i := range r.Buffer.Count {
		if !r.Buffer.Stores[i].IsSilent() {
			return false
		}
	}
	return true
}

// DigestStores comes between HideStores and ShowStores. The order between threads means nothing, and
// of a thread's fences only where they lie among its stores.
func (r *Run) DigestStores(d *protocol.Digest) {
	for i := uint32(0); r.Buffer.Count != 0 && i < r.LiveCount; i++ {
		fences := r.Live[i].Clocks.Fences
		for j := r.Buffer.Count; j > 0; j-- {
			s := &r.Buffer.Stores[j-1]
			if s.Thread != r.Live[i] {
				continue
			}
			Absorb(d, uint64(s.Address)|uint64(i)<<48)
			ordering := Bit(s.Releases)
			ordering |= Bit(s.fences != fences) << 1
			Absorb(d, uint64(s.Size)<<2|ordering)
			AbsorbDigest(d, DigestOfBytes(s.other(), s.Size))
			fences = s.fences
		}
	}
}
