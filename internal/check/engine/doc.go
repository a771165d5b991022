//goposix:linked

// Package engine applies the operations of a checked program. A wrapper only describes its call. From
// that, Apply derives who can run, what conflicts, the clocks, polling and the trace.
//
// In the usual order a thread runs until it blocks, yields, spins or has had a quantum; then the next
// by number runs; and time jumps to a deadline only when nobody else has anything to do. A schedule
// lists where a run departs from that, so any part of a schedule is a schedule too. Saved schedules
// count on the usual order, and on which operations take a step.
package engine
