//goposix:linked

// Package observe is the one hook that every acquire, release, wait and wake passes through, under
// "goposix run" and "goposix profile". It keeps the figures of a profile, checks the order of locks, and
// finds mistakes that do not hang a program. Only its C translation is in the library, since system scope
// has no Go; csrc/watch/observer.c has the system calls.
//
// Lookups take no lock. Additions take one, with signals held off. No table grows: what finds no room
// is counted with the others of its kind.
package observe
