//go:build !amd64 || race

package relaxed

import "sync/atomic"

// Publish stores a value after every earlier read and write. Later reads may overtake it.
func Publish(word *atomic.Uint32, value uint32) { word.Store(value) }

// PublishPointer is Publish for a pointer.
func PublishPointer[T any](word *atomic.Pointer[T], value *T) { word.Store(value) }
