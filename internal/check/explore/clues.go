package explore

import (
	"cmp"
	"slices"

	"golang.org/x/sys/unix"
)

// These types mirror Clues in internal/check/runtime/protocol.h.

const (
	maxPointers      = 1 << 15
	maxNames         = 1 << 10
	maxEarlierEvents = 1 << 15
)

// Pointer is a word of memory and where it pointed. A slot without a target is an address that was
// used, in the frame of a function that may have it as an argument.
type Pointer struct{ Slot, Target Place }

// EarlierEvent is an event from before those of a trace.
type EarlierEvent struct {
	Number uint64 // counts from 1
	Event
}

type sharedClues struct {
	pointerCount, nameCount uint64
	_                       [maxPointers]uint64
	pointers                [maxPointers]Pointer
	names                   [maxNames]struct {
		address uint64
		name    [256]byte
	}
	earlier [maxEarlierEvents]EarlierEvent
}

// Clues are what a traced run notes besides its latest events.
type Clues struct {
	Pointers       []Pointer         // on the threads' stacks, oldest first
	SemaphoreNames map[uint64]string // by address
	Earlier        []EarlierEvent    // each thread's last use of each kind of each object, in order
}

func (s *sharedClues) read(eventsWereLost bool) Clues {
	c := Clues{SemaphoreNames: map[uint64]string{}}
	for i := s.pointerCount - min(s.pointerCount, maxPointers); i < s.pointerCount; i++ {
		c.Pointers = append(c.Pointers, s.pointers[i%maxPointers])
	}
	for _, entry := range s.names[:min(s.nameCount, maxNames)] {
		c.SemaphoreNames[entry.address] = "/" + unix.ByteSliceToString(entry.name[:])
	}
	for i := 0; eventsWereLost && i < len(s.earlier); i++ {
		if s.earlier[i].Number != 0 {
			c.Earlier = append(c.Earlier, s.earlier[i])
		}
	}
	slices.SortFunc(c.Earlier, func(a, b EarlierEvent) int { return cmp.Compare(a.Number, b.Number) })
	return c
}
