//go:build race

package race

import (
	"runtime"
	"unsafe"
)

// Enabled is true under the race detector.
const Enabled = true

// Acquire comes after every earlier Release at the same address.
func Acquire(at unsafe.Pointer) { runtime.RaceAcquire(at) }

// Release comes before every later Acquire at the same address.
func Release(at unsafe.Pointer) { runtime.RaceReleaseMerge(at) }

// Hidden makes a call whose atomic operations order nothing.
func Hidden[T any](call func() T) T {
	runtime.RaceDisable()
	defer runtime.RaceEnable()
	return call()
}

var proxies [4096]byte

// Proxy returns an address that stands in for an object in mapped memory, which the detector
// ignores. It depends on the offset in the page, which is the same in every mapping.
func Proxy(object unsafe.Pointer) unsafe.Pointer {
	return unsafe.Pointer(&proxies[uintptr(object)%uintptr(len(proxies))])
}
