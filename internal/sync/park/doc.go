// Package park is the one parking layer under every primitive: wait queues in a table keyed by
// address, and the protocol by which a waiter sleeps and is woken.
//
// Files marked "goposix:portable" are also translated to C, and keep to the subset of Go that
// tools/go2c describes. What they call in host.go exists a second time, in the park_host.c files of csrc.
package park
