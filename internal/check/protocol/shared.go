//goposix:portable

package protocol

// Version changes with the layout of Shared.
const Version = 5

// The limits of a run.
const (
	MaxThreads          = 1024
	MaxProcesses        = 256
	MaxDecisions        = 4096
	MaxSteps            = 30_000_000
	MaxEvents           = 1 << 16
	MaxSectionFunctions = 16
	MaxGaps             = 4096
)

// A gap is left after each global variable, so that an overrun lands in no other, even if it is by one
// large element. These are its least and greatest sizes.
const (
	SmallestGap = 64
	LargestGap  = 4096
)

// Gap is such a stretch of unused bytes.
type Gap struct{ Start, End uint32 }

// The descriptors that the program inherits. A traced run writes both of its streams to OutputFD.
const (
	SharedFD = 3 + iota
	CommandFD
	ReplyFD
	OutputFD
)

// Shared is all of the memory.
type Shared struct {
	Version, Size uint32 // filled in by the program, for the command to compare
	Plan          Plan
	Outcome       Outcome
	Events        [MaxEvents]Event // a ring
	Clues         Clues
	Guide         Guide
}
