//goposix:portable

package stacks

// FirstID is above any id that the kernel gives out. libc's recursive locks need an id in each block.
const FirstID = 1 << 23

const restingIDs = 4096

// IDs makes up kernel ids. A counter would wrap in minutes, onto the id of a live thread.
type IDs struct {
	resting    [restingIDs]uint32
	turn, made uint32
}

// Swap returns the id for a new thread in a block that had an old one, or zero. That is the one that has
// rested longest, as the kernel's are not soon reused either.
func (ids *IDs) Swap(old uint32) uint32 {
	var rested uint32
	if old != 0 {
		ids.turn = (ids.turn + 1) % restingIDs
		rested = ids.resting[ids.turn]
		ids.resting[ids.turn] = old
	}
	if rested == 0 {
		ids.made++
		return FirstID + ids.made
	}
	return rested
}
