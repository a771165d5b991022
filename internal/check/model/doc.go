//goposix:linked

// Package model is the state of one run of a checked program: its threads, objects, clocks and store
// buffers, what each step touches, and the trace.
//
// Only the thread that has the turn runs, so nothing needs a lock. The checked process is reset by
// copying memory, and so cannot hold Go's runtime. It runs the translation to C, on ../host.
package model
