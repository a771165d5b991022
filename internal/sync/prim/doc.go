// Package prim holds the one implementation of each primitive, behind both the Go API and the C
// API. Each object fits the C type it stands for, is valid when all zero, and owns no memory.
//
// Files marked "goposix:portable" are also translated to C; see tools/go2c.
//
// Two rules hold throughout. The atomic operation that releases an object, or takes a semaphore's
// unit, is the last access to it, because whoever sees that may free it. And a bit that says
// "someone waits" may be set with nobody waiting (after a timeout or a fork), but is never clear
// while a waiter depends on it.
package prim
