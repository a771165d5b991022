package posix

import (
	"os"
	"runtime"
	"sync"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/goposix/goposix/internal/sync/prim"
)

// The kernel releases a robust mutex when the thread that holds it dies, and goroutines change
// threads. So a goroutine locks in the name of a keeper: a thread that sleeps until the process
// ends. A keeper's list has room for one call in progress, so each serves one mutex at a time.

const maxKeepers = 2048 // as many as the kernel releases for a C thread

var thisProcess = uint32(os.Getpid())

var keepers struct {
	sync.Mutex
	all  []*prim.Caller // each at its number less one
	idle []*prim.Caller
	// Mapped, because their addresses go into shared memory, where another Go process's collector
	// must not take them for its own heap's.
	lists *[maxKeepers]prim.RobustList
}

func borrowKeeper() (*prim.Caller, errno) {
	keepers.Lock()
	defer keepers.Unlock()
	if last := len(keepers.idle) - 1; last >= 0 {
		keeper := keepers.idle[last]
		keepers.idle = keepers.idle[:last]
		return keeper, 0
	}
	if len(keepers.all) == maxKeepers {
		return nil, syscall.EAGAIN
	}
	if keepers.lists == nil {
		memory, err := unix.MmapPtr(-1, 0, nil, unsafe.Sizeof(*keepers.lists),
			unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS)
		if err != nil {
			return nil, syscall.ENOMEM
		}
		keepers.lists = (*[maxKeepers]prim.RobustList)(memory)
	}
	count := len(keepers.all)
	keeper := &prim.Caller{Number: uint32(count + 1), Process: thisProcess, Robust: &keepers.lists[count]}
	started := make(chan errno)
	go keep(keeper, started)
	if err := <-started; err != 0 {
		return nil, err
	}
	keepers.all = append(keepers.all, keeper)
	return keeper, 0
}

func keep(keeper *prim.Caller, started chan<- errno) {
	runtime.LockOSThread()
	list := keeper.Robust
	list.Head.Next, list.StateOffset = unsafe.Pointer(&list.Head), prim.RobustStateOffset
	keeper.KernelThread = uint32(unix.Gettid())
	_, _, err := unix.RawSyscall(unix.SYS_SET_ROBUST_LIST, uintptr(unsafe.Pointer(list)), unsafe.Sizeof(*list), 0)
	started <- err
	if err == 0 {
		select {}
	}
}

// dismiss frees a caller for another mutex, if it is a keeper.
func dismiss(caller *prim.Caller) {
	if caller.Robust == nil {
		return
	}
	keepers.Lock()
	defer keepers.Unlock()
	keepers.idle = append(keepers.idle, keepers.all[caller.Number-1])
}

// findKeeper returns nil for a number that no keeper has.
func findKeeper(number uint32) *prim.Caller {
	keepers.Lock()
	defer keepers.Unlock()
	if number-1 >= uint32(len(keepers.all)) {
		return nil
	}
	return keepers.all[number-1]
}
