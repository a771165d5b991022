package signals

import "unsafe"

// allocate returns zeroed memory that is never freed, or nil. C's version is in csrc/signal/queue.c.
func allocate(size uintptr) unsafe.Pointer {
	return unsafe.Pointer(&make([]entry, size/unsafe.Sizeof(entry{}))[0])
}
