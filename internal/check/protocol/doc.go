//goposix:linked

// Package protocol is the memory that the goposix command shares with a checked program. The two are
// installed together, so it is no public format. The program has its translation to C.
package protocol
