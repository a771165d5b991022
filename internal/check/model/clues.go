//goposix:portable

package model

import "github.com/goposix/goposix/internal/check/protocol"

// Clues say where local variables point, and how each object was last used before the oldest event
// in the ring. They live in the shared memory, so that tracing moves nothing that the program can see.

const (
	framesSearched = 8
	bytesSearched  = 2048 * Word
	probes         = 32
	near           = 1 << 20
)

// isNew forgets now and then, so that what still matters is noted again before its ring loses it.
func (r *Run) isNew(a, b, c uint64) bool {
	clues := &r.Shared.Clues
	key := Mix(Mix(Mix(a+clues.PointerCount/(protocol.MaxPointers/2))+b) + c)
	seen := &clues.Seen[key%protocol.MaxPointers]
	fresh := *seen != key
	*seen = key
	return fresh
}

// notePointer notes a slot in one of the current thread's frames.
func (r *Run) notePointer(frame uint32, address uintptr, target protocol.Place) {
	t := r.Current
	code := t.Call.Site
	if frame+1 < t.Stack.Depth {
		code = t.Stack.Frames[frame+1].ReturnAddress
	}
	slot := protocol.Place{
		Address: uint64(address), Base: uint64(t.Stack.Frames[frame].Pointer),
		Region: protocol.Stack, Owner: t.ID, Origin: uint32(r.OwnSite(code)),
	}
	if clues := &r.Shared.Clues; r.isNew(slot.Address, target.Address, uint64(slot.Origin)) {
		clues.Pointers[clues.PointerCount%protocol.MaxPointers] = protocol.Pointer{Slot: slot, Target: target}
		clues.PointerCount++
	}
}

func (r *Run) localsOf(frame uint32) Extent {
	s := &r.Current.Stack
	pointer := s.Frames[frame].Pointer
	if r.Layout.LocalsAbove {
		end := s.High
		if frame > 0 {
			end = s.Frames[frame-1].Pointer
		}
		return Extent{Start: pointer, End: min(end, pointer+bytesSearched)}
	}
	start := r.Current.Call.Stack
	if frame+1 < s.Depth {
		start = s.Frames[frame+1].Pointer
	}
	return Extent{Start: max(start, pointer-bytesSearched), End: pointer}
}

// searchFrame leaves it to the debug information to say which of the words are pointers.
func (r *Run) searchFrame(frame uint32, used *protocol.Place) {
	if s := &r.Current.Stack; !s.Holds(s.Frames[frame].Pointer) {
		return
	}
	locals := r.localsOf(frame)
	for slot := locals.Start; slot < locals.End; slot += Word {
		word := uintptr(Load(slot, Word))
		if word < near || r.InProgram(word) {
			continue
		}
		target := r.Locate(r.Process, word)
		if target.Region != protocol.Elsewhere || used.Region == protocol.Elsewhere && used.Address-uint64(word) < near {
			r.notePointer(frame, slot, target)
		}
	}
}

// A structure that is passed by value lies in the caller's frame, but only the callee names it.
func (r *Run) noteArgument(used *protocol.Place) {
	s := &r.Current.Stack
	for i := uint32(1); i < s.Depth; i++ {
		if uint64(s.Frames[i-1].Pointer) == used.Base && uintptr(used.Address)-s.Frames[i].Pointer < bytesSearched/Word {
			r.notePointer(i, uintptr(used.Address), protocol.Place{})
		}
	}
}

func (r *Run) lookForPointers(event *protocol.Event) {
	t := r.Current
	used := &event.Place
	needsName := used.Address != 0 && used.Region != protocol.Static
	if !needsName && event.Kind != protocol.EventCreate || t.Stack.Depth > MaxFrames {
		return
	}
	if used.Region == protocol.Stack && used.Owner == t.ID {
		r.noteArgument(used)
	}
	block := used.Address
	if used.Region != protocol.Elsewhere {
		block = used.Base
	}
	if !r.isNew(uint64(t.Call.Site), block, uint64(t.ID)) {
		return
	}
	for i := t.Stack.Depth; i > 0 && t.Stack.Depth-i < framesSearched; i-- {
		r.searchFrame(i-1, used)
	}
}

func isSameUse(a, b *protocol.Event) bool {
	for i := range protocol.LongestName {
		if a.CallName[i] != b.CallName[i] {
			return false
		}
	}
	return a.Kind == b.Kind && a.Thread == b.Thread && a.Place.Address == b.Place.Address && a.Flags == b.Flags
}

// In a full table a free makes room first, since programs free far more blocks than they lock.
func worth(kept *protocol.EarlierEvent) uint64 {
	return kept.Number + Bit(kept.Event.Kind != protocol.EventFree)<<62
}

func (r *Run) keepEarlier(event *protocol.Event, number uint64) {
	if event.Kind <= protocol.EventUpdate && !event.Has(protocol.Spurious) {
		return
	}
	var chosen *protocol.EarlierEvent
	least := uint64(0)
	home := Mix(Mix(event.Place.Address+uint64(event.Kind)) + uint64(event.Thread))
	for i := range uint64(probes) {
		kept := &r.Shared.Clues.Earlier[(home+i)%protocol.MaxEarlierEvents]
		fits := kept.Number == 0 || isSameUse(&kept.Event, event)
		if fits || chosen == nil || worth(kept) < least {
			chosen = kept
			least = worth(kept)
		}
		if fits {
			break
		}
	}
	*chosen = protocol.EarlierEvent{Number: number + 1, Event: *event}
}
