//go:build !race

package race

import "unsafe"

// Enabled is true under the race detector.
const Enabled = false

// Acquire does nothing.
func Acquire(unsafe.Pointer) {}

// Release does nothing.
func Release(unsafe.Pointer) {}

// Hidden makes the call.
func Hidden[T any](call func() T) T { return call() }

// Proxy returns nil.
func Proxy(unsafe.Pointer) unsafe.Pointer { return nil }
