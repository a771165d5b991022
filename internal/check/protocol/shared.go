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

// GapSize is the room that is left after each global variable, so that an overrun lands in no other.
const GapSize = 64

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
