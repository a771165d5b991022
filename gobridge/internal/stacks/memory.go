//goposix:portable

package stacks

const (
	// So few stacks are never in question; beyond them, memory is looked at this often.
	fewStacks     = 2048
	stacksPerLook = 256
	// A parked task with its page table, rounded up.
	taskBytes = 16 << 10
	// Left free for the program, and for what tasks touch when they first run.
	reserveBytes        = 64 << 20
	reserveBytesPerTask = 2 << 10
)

// IsTimeToLook reports whether one more stack after so many needs Fits.
func IsTimeToLook(stacks int64) bool { return stacks >= fewStacks && stacks%stacksPerLook == 0 }

// Fits reports whether there is room for more, given the control group's limit and the free memory. No
// mapping fails for want of memory, so a program that creates threads until it is refused would be killed.
func Fits(stacks, limit, spare int64) bool {
	return stacks*taskBytes < limit && reserveBytes+stacks*reserveBytesPerTask < spare
}
