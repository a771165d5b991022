// Package mech holds the mechanisms that POSIX lacks, behind both the Go API and goposix.h.
//
// It keeps package prim's rules. Objects are private to a process. A call that takes a waiter
// returns EBUSY, having changed nothing, if the waiter is nil and it would have to wait.
package mech
