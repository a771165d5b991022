//go:build !race

package relaxed

import (
	"sync/atomic"
	"unsafe"
)

// Publish stores a value after every earlier read and write. Later reads may overtake it.
//
// Every store on this processor does that, and a call keeps the compiler from moving it.
//
//go:noinline
func Publish(word *atomic.Uint32, value uint32) { *(*uint32)(unsafe.Pointer(word)) = value }

// PublishPointer is Publish for a pointer.
func PublishPointer[T any](word *atomic.Pointer[T], value *T) {
	publishPointer((*unsafe.Pointer)(unsafe.Pointer(word)), unsafe.Pointer(value))
}

//go:noinline
func publishPointer(word *unsafe.Pointer, value unsafe.Pointer) { *word = value }
