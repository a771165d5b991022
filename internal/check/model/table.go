//goposix:portable

package model

import "unsafe"

// Table is a map from keys that are not zero. It starts small, because each run pays for its pages.
type Table struct {
	slots      unsafe.Pointer
	Room, Used uintptr
}

// Slot is one entry of a Table, or with a zero key an empty one.
type Slot struct {
	Key   uintptr
	Value unsafe.Pointer
}

// At returns the slot with an index below Room.
func (t *Table) At(index uintptr) *Slot {
	return (*Slot)(unsafe.Add(t.slots, index*unsafe.Sizeof(Slot{})))
}

func (t *Table) probe(key uintptr) *Slot {
	// Neighbouring words get neighbouring slots, and so share a line of the cache.
	const together = 4
	i := uintptr(Mix(uint64(key/Word/together)))*together + key/Word%together
	slot := t.At(i & (t.Room - 1))
	for slot.Key != key && slot.Key != 0 {
		i++
		slot = t.At(i & (t.Room - 1))
	}
	return slot
}

// Find returns nil if the key has no slot.
func (t *Table) Find(key uintptr) *Slot {
	if t.Used == 0 {
		return nil
	}
	if slot := t.probe(key); slot.Key != 0 {
		return slot
	}
	return nil
}

// Enter returns the key's slot, which lasts until the next call.
func (t *Table) Enter(key uintptr) *Slot {
	if 2*t.Used >= t.Room {
		t.grow()
	}
	slot := t.probe(key)
	if slot.Key == 0 {
		t.Used++
	}
	slot.Key = key
	return slot
}

func (t *Table) grow() {
	const firstRoom = 128
	old := *t
	t.Room = max(4*old.Room, firstRoom)
	t.slots = Allocate(t.Room * unsafe.Sizeof(Slot{}))
	for i := range old.Room {
		if slot := old.At(i); slot.Key != 0 {
			*t.probe(slot.Key) = *slot
		}
	}
}
