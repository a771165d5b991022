//goposix:linked

// Package choose makes every choice of a run: as a schedule says, at random, or as the search for a
// proof wants. It notes each that departs from the usual order, so any run can be replayed.
package choose
