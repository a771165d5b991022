package observe

import (
	"unsafe"

	"github.com/goposix/goposix/internal/report/recording"
)

// The package's view of its process. In the library, csrc/watch defines these functions. In Go they read
// a model, which tests fill in.

var host struct {
	clock    uint64
	shared   bool // all memory is
	warnings []uint32
	memory   [][]recording.Thread // records refer to it by address, which the collector does not follow
}

func ticks() uint64 { return host.clock }

// lock guards additions to the tables, and holds off signal handlers.
func lock()   {}
func unlock() {}

// warn reports the Finding for a reason, once among all the processes of a program.
func warn(reason uint32) { host.warnings = append(host.warnings, reason) }

// allocate returns zeroed memory, or nil.
func allocate(size uintptr) unsafe.Pointer {
	memory := make([]recording.Thread, size/unsafe.Sizeof(recording.Thread{}))
	host.memory = append(host.memory, memory)
	return unsafe.Pointer(unsafe.SliceData(memory))
}

// findMapping returns zero if the address is in none.
func findMapping(address uint64) mapping { return mapping{address, address + 1, host.shared} }

// describeMapping fills in all but the Image.
func describeMapping(address uint64, found *recording.Mapping) bool {
	found.Start, found.End = address, address+1
	return true
}

// kernelThread returns the id of the one that the caller runs on.
func kernelThread() uint32 { return 1 }
