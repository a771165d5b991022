//goposix:portable

package model

import (
	"github.com/goposix/goposix/internal/check/protocol"
)

const maxStrays = 32

// Extent is some bytes.
type Extent struct{ Start, End uintptr }

// Footprint tells the search for a proof what each move reads and writes, and so which moves commute.
// Unless it is Recording, its methods do nothing.
type Footprint struct {
	Recording   bool
	Turn        *protocol.Move // the move that is being made, if other threads could care
	Muted       bool           // what happens now is no part of it
	Accompanied bool           // by another thread, at some time since the last step
	Redirected  bool           // the standard output goes where the program can read it
	Woken       uint32         // sleepers whose next move conflicts with one that has been made
	Path        protocol.Digest

	sequences  [tokenCount]protocol.Digest // all that has been done to each token
	strayCount uint32
	strays     [maxStrays]Extent // what the program has written outside its variables, heap and stacks
}

// Hinder says why there can be no proof. The text completes "it ...".
func (r *Run) Hinder(text string) {
	if r.Footprint.Recording && r.Shared.Guide.Obstacle[0] == 0 {
		CopyText(&r.Shared.Guide.Obstacle[0], protocol.ObstacleSize, text)
	}
}

// NoteMove adds to the flags of the move that is being made.
func (r *Run) NoteMove(flags protocol.MoveFlags) {
	if r.Footprint.Turn != nil {
		r.Footprint.Turn.Flags |= flags
	}
}

func (r *Run) addTouch(touch protocol.Touch) {
	guide := &r.Shared.Guide
	if r.Current.Choice.Unfenced {
		r.NoteMove(protocol.MovePassesStore)
	}
	for h := r.Current.Holdings.Locks; h != nil; h = h.Outer {
		if !h.Reading {
			touch.Locks[1] = uint64(h.Object.Process.Identity(h.Object.Address))
		}
		if touch.Locks[0] == 0 {
			touch.Locks[0] = touch.Locks[1]
		}
	}
	if guide.TouchCount == protocol.MaxTouches {
		guide.TooLong = true
		return
	}
	guide.Touches[guide.TouchCount] = touch
	guide.TouchCount++
	// The sleepers are those at the last move of the prefix.
	for i := uint32(0); guide.MoveCount >= guide.PrefixLength && i < guide.SleeperTouchCount; i++ {
		if touch.ConflictsWith(guide.SleeperTouches[i]) {
			r.Footprint.Woken |= 1 << (guide.SleeperTouches[i].Thread & 31)
		}
	}
}

func (f *Footprint) isOpen() bool { return f.Turn != nil && !f.Muted }

// Touch notes a use of the running process's memory, or of a token.
func (r *Run) Touch(mode protocol.TouchMode, address, size uintptr) {
	if r.Footprint.isOpen() {
		r.addTouch(protocol.Touch{
			Start: uint64(r.Process.Identity(address)), Size: uint64(size), Mode: mode,
			Available: protocol.ForWriting | protocol.ForReading,
		})
	}
}

// TouchOf describes the current thread's use of an object.
func (r *Run) TouchOf(mode protocol.TouchMode, w Wait) protocol.Touch {
	touch := protocol.Touch{Start: uint64(r.Process.Identity(w.Address)), Mode: mode, Need: protocol.ForWriting}
	touch.Size = uint64(SizeOf(w.Kind))
	if w.Reading {
		touch.Need = protocol.ForReading
	}
	if w.Reading = false; !r.WouldBlock(r.Process, nil, w) {
		touch.Available |= protocol.ForWriting
	}
	if w.Reading = true; !r.WouldBlock(r.Process, nil, w) {
		touch.Available |= protocol.ForReading
	}
	return touch
}

// TouchObject comes before the object changes.
func (r *Run) TouchObject(mode protocol.TouchMode, w Wait) {
	if !r.Footprint.isOpen() {
		return
	}
	r.addTouch(r.TouchOf(mode, w))
	if w.Kind != protocol.Thread && w.Kind != protocol.Process {
		r.NoteMove(protocol.MoveRepeatable)
	}
	if r.Plan.Rules.Judged&protocol.BoundedWaiting != 0 { // whether a thread is blocked counts
		r.Touch(protocol.TouchRead, CriticalSection.Address(), 1)
	}
}

// TouchPrivateMemory notes that the move reads all that the running process does not share.
func (r *Run) TouchPrivateMemory() {
	const end = Segments + SegmentsSize
	r.Touch(protocol.TouchRead, 0, Segments)
	r.Touch(protocol.TouchRead, end, AddressLimit-end)
	r.Touch(protocol.TouchRead, Output.Address(), 1)
	r.Touch(protocol.TouchRead, Descriptors.Address(), 1)
	r.Touch(protocol.TouchRead, Allocator.Address(), 1)
	r.Touch(protocol.TouchRead, Generator.Address(), 1)
	r.NoteMove(protocol.MoveAffectsAll)
}

// isIgnored reports whether a token is no part of the state. Output is not unless something reads it.
func (r *Run) isIgnored(token Token) bool {
	if !r.Footprint.Recording {
		return true
	}
	guide := &r.Shared.Guide
	ignored := token == Output && !guide.WithOutput && !r.Footprint.Redirected
	guide.Printed = guide.Printed || ignored && r.Footprint.Accompanied
	return ignored
}

// TouchOutput notes a change to the output that its sequence does not show.
func (r *Run) TouchOutput() {
	if !r.isIgnored(Output) {
		r.Touch(protocol.TouchWrite, Output.Address(), 1)
	}
}

// TouchSequence is for a call whose effect on a token depends only on the calls before it, on a hash
// of its arguments, and on the bytes that go to AddToSequence.
func (r *Run) TouchSequence(token Token, arguments uint64) {
	if !r.isIgnored(token) {
		Absorb(&r.Footprint.sequences[token], arguments)
		Absorb(&r.Footprint.sequences[token], uint64(r.Process.Number))
		r.Touch(protocol.TouchWrite, token.Address(), 1)
	}
}

// AddToSequence follows that.
func (r *Run) AddToSequence(token Token, address, size uintptr) {
	if !r.isIgnored(token) {
		AbsorbDigest(&r.Footprint.sequences[token], DigestOfBytes(Memory(address), size))
	}
}

// TouchUnseen is for a call whose effect is out of sight. Only the whole run so far can stand for it.
func (r *Run) TouchUnseen(token Token) {
	if r.Footprint.Recording {
		AbsorbDigest(&r.Footprint.sequences[token], r.Footprint.Path)
		r.Touch(protocol.TouchWrite, token.Address(), 1)
	}
}

// NoteStray brings written bytes into the state if the host would leave them out, as it would argv's.
func (r *Run) NoteStray(address, size uintptr) {
	f := &r.Footprint
	if !f.Recording || r.InProgram(address) || r.IsPlaced(address) || r.Threads[0].Stack.Holds(address) {
		return
	}
	for i := range f.strayCount {
		if s := &f.strays[i]; address <= s.End && s.Start <= address+size {
			*s = Extent{Start: min(s.Start, address), End: max(s.End, address+size)}
			return
		}
	}
	if IsPrivateMapping(address) {
		return
	}
	if f.strayCount == maxStrays {
		r.Hinder("writes to many places in a library's memory")
		return
	}
	f.strays[f.strayCount] = Extent{Start: address, End: address + size}
	f.strayCount++
}

// DigestFootprint takes in the tokens and the stray bytes.
func (r *Run) DigestFootprint(d *protocol.Digest) {
	for token := range tokenCount {
		AbsorbDigest(d, r.Footprint.sequences[token])
	}
	for i := range r.Footprint.strayCount {
		s := &r.Footprint.strays[i]
		Absorb(d, uint64(s.Start))
		for j := range r.Outcome.Processes {
			if p := r.Processes[j]; !p.Ended {
				AbsorbDigest(d, DigestOfBytes(View(p, s.Start), s.End-s.Start))
			}
		}
	}
}
