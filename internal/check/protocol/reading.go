package protocol

import "bytes"

// What only the command does with the shared memory. A wild pointer may have written anything there.

var endingNames = []string{
	"exit-status", "cut-off", "assertion", "crash", "deadlock", "race", "misuse", "livelock",
	"mutual-exclusion", "progress", "bounded-waiting", "abandoned", "halted", "unsupported", "checker-crash",
}

// String returns the name that schedule files and JSON use.
func (e Ending) String() string { return endingNames[e] }

// Call returns the function that the program called, or "" for an access.
func (e *Event) Call() string {
	name, _, _ := bytes.Cut(e.CallName[:], []byte{0})
	return string(name)
}

// IsTurn reports whether the move is a thread's step, and not a choice within one or a store's flush.
func (m *Move) IsTurn() bool {
	return m.Flags&(MoveChoice|MoveUnmade) == 0 && m.Chosen < MaxGuidedThreads
}

// Made returns the moves of the latest run.
func (g *Guide) Made() []Move { return g.Moves[:min(g.MoveCount, MaxMoves)] }

// TouchesOf returns those of a turn, with any that follow the choices within it.
func (g *Guide) TouchesOf(index int) []Touch {
	moves, end := g.Made(), min(g.TouchCount, MaxTouches)
	for _, next := range moves[index+1:] {
		if next.Flags&MoveChoice == 0 {
			end = min(end, next.FirstTouch)
			break
		}
	}
	return g.Touches[min(moves[index].FirstTouch, end):end]
}
