// Package schedule is the file that `goposix check` saves and `goposix replay` reads.
// docs/formats.md describes its format.
package schedule

import (
	"cmp"
	"slices"

	"github.com/goposix/goposix/internal/check/protocol"
)

// MaxInput is how much standard input a schedule may hold.
const MaxInput = 1 << 20

var kindNames = []string{"switch", "rank", "spurious", "delay", "waiter", "flush", "rest", "vary", "receiver", "defer", "alarm"}

// Sorted returns the decisions by thread, and then by point.
func Sorted(decisions []protocol.Decision) []protocol.Decision {
	return slices.SortedStableFunc(slices.Values(decisions), func(a, b protocol.Decision) int {
		return cmp.Or(cmp.Compare(a.Thread, b.Thread), cmp.Compare(a.Point, b.Point))
	})
}

// MemoryNames are what users call the memory models.
var MemoryNames = []string{"pso", "tso", "sc"}

// TimeNames are what they call time that is not ordered, and time that is.
var TimeNames = []string{"any", "ordered"}

// Section names the functions that guard a critical section.
type Section struct{ Entries, Exits []string }

// Source is a source file, and the SHA-256 digest of its text in hexadecimal.
type Source struct{ Path, Digest string }

// File is all that it takes to repeat a failure.
type File struct {
	Folder    string // where the check ran, relative to the file
	Sources   []Source
	Program   string   // in place of sources, an executable that the user built
	Options   []string // for the compiler
	Code      string   // a digest of the compiled program
	Arguments []string
	Input     string
	Section
	protocol.Rules        // those that a file states; see ReplayRules
	Failure        string // its kind
	Status         uint32 // the exit status or the signal
	OtherStatus    uint32 // what another schedule exits with, if that is the failure
	Decisions      []protocol.Decision
	Wanted         // if the output is the failure
}

// Wanted is the output that a run must give. The zero value takes any.
type Wanted struct {
	Expected string   // its start
	Accepted []string // the SHA-256 digest, in hexadecimal, of each form that it may take
}
