package explore

import (
	"cmp"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/goposix/goposix/internal/check/protocol"
)

// Clues are what a traced run notes besides its latest events.
type Clues struct {
	Pointers       []protocol.Pointer      // on the threads' stacks, oldest first
	SemaphoreNames map[uint64]string       // by address
	Earlier        []protocol.EarlierEvent // each thread's last use of each kind of each object, in order
}

func readClues(s *protocol.Clues, eventsWereLost bool) Clues {
	c := Clues{SemaphoreNames: map[uint64]string{}}
	for i := s.PointerCount - min(s.PointerCount, protocol.MaxPointers); i < s.PointerCount; i++ {
		c.Pointers = append(c.Pointers, s.Pointers[i%protocol.MaxPointers])
	}
	for _, entry := range s.Names[:min(s.NameCount, protocol.MaxNames)] {
		c.SemaphoreNames[entry.Address] = "/" + unix.ByteSliceToString(entry.Name[:])
	}
	for i := 0; eventsWereLost && i < len(s.Earlier); i++ {
		if s.Earlier[i].Number != 0 {
			c.Earlier = append(c.Earlier, s.Earlier[i])
		}
	}
	slices.SortFunc(c.Earlier, func(a, b protocol.EarlierEvent) int { return cmp.Compare(a.Number, b.Number) })
	return c
}
