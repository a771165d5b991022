//goposix:portable

package model

// Block is one from malloc, or with a zero Start none.
type Block struct {
	Start, Size uintptr
	Freed       bool
	Blank       bool // the program has asked for it uninitialised
}

// Unfollowed is a set of the kinds of call whose effects are out of sight.
type Unfollowed uint32

// The kinds.
const (
	UnfollowedCall  Unfollowed = 1 << iota
	UnfollowedPrint            // it cannot end a loop
	UnfollowedClock            // the instruction that reads the processor's
)
