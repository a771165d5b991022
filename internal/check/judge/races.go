//goposix:portable

package judge

import (
	"unsafe"

	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

// Races are found by happens-before. For each word of memory the shadow has the accesses that a later
// one could still race with. An access to a whole page is kept once, for the page.

const (
	word        = model.Word
	page        = 4096
	allBytes    = 0xff
	newWordWork = 8
)

type access struct {
	next               *access
	locks              *model.Hold
	epoch, event, site uint32
	thread             uint16
	bytes              uint8 // a bit for each byte of the word
	kind               uint8
	writes, atomic     bool
	inHandler          bool
	guards             bool // it is made by the entry or exit function of a critical section
}

type excuse struct {
	next        *excuse
	start, size uintptr
}

type shadow struct {
	words, pages model.Table
	spare        *access
	excuses      *excuse
}

func (a *access) isKnownTo(c *model.Clock) bool { return a.epoch <= c.Epoch(uint32(a.thread)) }

func (a *access) conflictsWith(b *access) bool {
	return a.bytes&b.bytes != 0 && (a.writes || b.writes) && (!a.atomic || !b.atomic)
}

// supersedes reports whether anything that races with the earlier access would race with this one too.
func (a *access) supersedes(earlier *access) bool {
	return earlier.bytes&^a.bytes == 0 && (a.writes || !earlier.writes) && (earlier.atomic || !a.atomic) && (earlier.guards || !a.guards)
}

func (a *access) repeats(b *access) bool {
	return a.thread == b.thread && a.epoch == b.epoch && a.bytes == b.bytes && a.kind == b.kind && a.atomic == b.atomic && a.guards == b.guards
}

// Excuse overlooks the races on some bytes.
func (j *Judges) Excuse(start, size uintptr) {
	e := (*excuse)(model.Allocate(unsafe.Sizeof(excuse{})))
	*e = excuse{next: j.shadow.excuses, start: start, size: size}
	j.shadow.excuses = e
}

// firstUnexcused returns the address of one of some bytes of a word, or zero.
func (j *Judges) firstUnexcused(address uintptr, bytes uint8) uintptr {
	for i := range uintptr(word) {
		excused := uint32(bytes)>>(i&7)&1 == 0
		for e := j.shadow.excuses; e != nil && !excused; e = e.next {
			excused = address+i-e.start < e.size
		}
		if !excused {
			return address + i
		}
	}
	return 0
}

func (j *Judges) isPassedOver(earlier, later *access, address uintptr) bool {
	rules := &j.Run.Plan.Rules
	for i := range rules.ExcuseCount {
		e := &rules.Excuses[i]
		atSites := e.Sites[0]|e.Sites[1] == 0 || e.Sites[0] == earlier.site && e.Sites[1] == later.site ||
			e.Sites[1] == earlier.site && e.Sites[0] == later.site
		if atSites && (uintptr(e.Start) <= address && address < uintptr(e.End) || e.End == 0 && !j.Run.InProgram(address)) {
			return true
		}
	}
	return false
}

// recordSide records one access of a race, and the locks that its thread held.
func (j *Judges) recordSide(a *access, address uintptr) {
	r := j.Run
	t := r.Threads[a.thread]
	fact := r.RecordFact(protocol.FactRace, t, nil, protocol.NoObject, address)
	fact.At.Frames[0] = a.site
	fact.Value = uint64(a.event)
	fact.Other = uint64(a.kind)
	if a.inHandler {
		fact.Flags = protocol.InHandler
	}
	for h := a.locks; h != nil; h = h.Outer {
		if fact = r.RecordFact(protocol.FactHeld, t, nil, h.Object.Kind, h.Object.Address); h.Reading {
			fact.Flags = protocol.Reading
		}
	}
}

//go:noinline
func (j *Judges) judgeRace(earlier, later *access, address uintptr) {
	r := j.Run
	if earlier.guards && later.guards {
		r.Note(protocol.GuardsRace)
		return
	}
	if address = j.firstUnexcused(address, earlier.bytes&later.bytes); address == 0 {
		return
	}
	if j.isPassedOver(earlier, later, address) {
		r.Note(protocol.Unsynchronised)
		return
	}
	j.recordSide(earlier, address)
	j.recordSide(later, address)
	if !r.InProgram(address) && !r.IsPlaced(address) { // it moves between processes, so the code stands for it
		address = uintptr(earlier.site)
	}
	model.End(protocol.Race, uint64(address), "data race")
}

func (j *Judges) compare(slot *model.Slot, a *access, address uintptr) {
	if slot == nil {
		return
	}
	for earlier := (*access)(slot.Value); earlier != nil; earlier = earlier.next {
		if earlier.conflictsWith(a) && !earlier.isKnownTo(&j.Run.Current.Clocks.Own) {
			j.judgeRace(earlier, a, address)
		}
	}
}

func (j *Judges) remember(slot *model.Slot, a *access) {
	if slot.Value == nil {
		j.Run.Outcome.Work += newWordWork
	}
	kept := j.shadow.spare
	if kept == nil {
		kept = (*access)(model.Allocate(unsafe.Sizeof(access{})))
	}
	j.shadow.spare = kept.next
	*kept = *a
	kept.next = (*access)(slot.Value)
	slot.Value = unsafe.Pointer(kept)
	for at := kept; at.next != nil; {
		if earlier := at.next; a.supersedes(earlier) && earlier.isKnownTo(&j.Run.Current.Clocks.Own) {
			at.next = earlier.next
			earlier.next = j.shadow.spare
			j.shadow.spare = earlier
		} else {
			at = earlier
		}
	}
}

// Whatever a lone thread does happens before the threads that it creates later, and the heap itself
// catches any use after a free.
func (j *Judges) isWorthKeeping(a *access) bool {
	return j.Run.LiveCount > 1 && protocol.EventKind(a.kind) != protocol.EventFree
}

// A proof goes on to prune the accesses, so that states repeat. An excuse may hold for only one site.
func (j *Judges) mayMerge() bool {
	return !j.Run.Footprint.Recording && j.Run.Plan.Rules.ExcuseCount == 0
}

func (j *Judges) checkIn(table *model.Table, address uintptr, a *access) {
	key := j.Run.Process.Identity(address)
	if j.isWorthKeeping(a) {
		slot := table.Enter(key)
		if latest := (*access)(slot.Value); latest != nil && a.repeats(latest) && j.mayMerge() {
			// That has been compared with the rest.
			latest.event = a.event
			latest.site = a.site
			latest.locks = a.locks
			latest.inHandler = a.inHandler
			return
		}
		j.compare(slot, a, address)
		j.remember(slot, a)
	} else {
		j.compare(table.Find(key), a, address)
	}
}

func (j *Judges) checkWords(start, end uintptr, a *access) {
	for address := start &^ (word - 1); address < end; address += word {
		bytes := uint32(allBytes)
		if address < start {
			bytes &= allBytes << ((start - address) & 7)
		}
		if end < address+word {
			bytes &= allBytes >> ((address + word - end) & 7)
		}
		a.bytes = uint8(bytes)
		if j.shadow.pages.Used != 0 {
			j.compare(j.shadow.pages.Find(j.Run.Process.Identity(address&^(page-1))), a, address)
		}
		j.checkIn(&j.shadow.words, address, a)
	}
}

//go:noinline
func (j *Judges) checkPages(start, end uintptr, a *access) {
	a.bytes = allBytes
	words := &j.shadow.words
	first := j.Run.Process.Identity(start)
	count := (end - start) / word
	j.Run.Outcome.LibraryWork += uint64(min(count, words.Room)) / 16
	for i := range min(count, words.Room) {
		slot := words.At(i)
		if count < words.Room {
			slot = words.Find(first + i*word)
		}
		if slot != nil && slot.Key-first < end-start {
			j.compare(slot, a, start+slot.Key-first)
		}
	}
	for address := start; address < end; address += page {
		j.checkIn(&j.shadow.pages, address, a)
	}
}

// CheckRace judges the access that is the latest event.
func (j *Judges) CheckRace(kind protocol.EventKind, address, size uintptr, atomic bool) {
	r := j.Run
	t := r.Current
	// Once two threads have been inside together, races are only to be expected.
	if !r.Plan.Rules.Races || r.Outcome.Threads == 1 || t.Clocks.Ignoring != 0 || address < page || r.Noted(protocol.Overlapped) {
		return
	}
	a := access{
		epoch: t.Clocks.Own.Epoch(t.ID), event: uint32(r.Outcome.EventCount - 1), thread: uint16(t.ID), kind: uint8(kind),
		writes: kind != protocol.EventRead && kind != protocol.EventUse, atomic: atomic,
	}
	a.site = uint32(r.OwnSite(t.Call.Site))
	a.guards = t.Guards()
	a.locks = t.Holdings.Locks
	a.inHandler = t.Reception.Handling != 0
	// A size that no memory has must end in the program's own fault, and not in our loop.
	const largest = 1 << 32
	end := address + min(size, largest)
	firstPage := (address + page - 1) &^ (page - 1)
	if firstPage+page <= end {
		j.checkWords(address, firstPage, &a)
		address = end &^ (page - 1)
		j.checkPages(firstPage, address, &a)
	}
	j.checkWords(address, end, &a)
}

func (a *access) knownBit(c *model.Clock) uint64 { return model.Bit(a.isKnownTo(c)) }

func (a *access) hashInObject(o *model.Object) uint64 {
	hash := a.knownBit(&o.Clock)
	hash += 2 * a.knownBit(&o.Second)
	for head := o.Heads; head != nil; head = head.Next {
		if head.Thread != nil && a.isKnownTo(&head.Clock) {
			hash += model.Mix(uint64(head.Thread.ID) + 1)
		}
	}
	if hash == 0 {
		return 0
	}
	return model.Mix(model.Mix(uint64(o.Process.Identity(o.Address))) + hash)
}

// hashKnowers returns zero for an access that nothing can race with any more.
func (j *Judges) hashKnowers(a *access) uint64 {
	r := j.Run
	knownToAll := true
	for i := range r.LiveCount {
		knownToAll = knownToAll && a.isKnownTo(&r.Live[i].Clocks.Own)
	}
	if knownToAll {
		return 0
	}
	hash := uint64(0)
	for i := range r.Outcome.Threads {
		clocks := &r.Threads[i].Clocks
		hash += 8 + a.knownBit(&clocks.Own)
		hash += 2 * a.knownBit(&clocks.Fenced)
		hash = model.Mix(hash + 4*a.knownBit(&clocks.Observed))
		for k := range r.Buffer.Count {
			if s := &r.Buffer.Stores[k]; s.Thread == r.Threads[i] {
				hash = model.Mix(hash + a.knownBit(&s.Clock))
			}
		}
	}
	for o := r.Objects; o != nil; o = o.Next {
		hash += a.hashInObject(o)
	}
	return hash
}

func (j *Judges) digestAccess(key uintptr, a *access) protocol.Digest {
	d := protocol.Digest{A: uint64(key), B: j.hashKnowers(a)}
	j.Run.Outcome.LibraryWork++
	if d.B == 0 {
		return protocol.Digest{}
	}
	traits := uint64(a.thread)<<11 | uint64(a.bytes)<<3 | model.Bit(a.writes)
	traits |= model.Bit(a.atomic) << 1
	model.Absorb(&d, traits|model.Bit(a.guards)<<2)
	return d
}

func (j *Judges) digestTable(table *model.Table) protocol.Digest {
	var sum protocol.Digest
	for i := range table.Room {
		slot := table.At(i)
		for a := (*access)(slot.Value); a != nil; a = a.next {
			one := j.digestAccess(slot.Key, a)
			sum = protocol.Digest{A: sum.A + one.A, B: sum.B + one.B}
		}
	}
	return sum
}

// DigestRaces takes in which accesses each clock knows, since epochs themselves never repeat.
func (j *Judges) DigestRaces(d *protocol.Digest) {
	model.AbsorbDigest(d, j.digestTable(&j.shadow.words))
	model.AbsorbDigest(d, j.digestTable(&j.shadow.pages))
}
