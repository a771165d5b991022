//goposix:portable

package observe

// The objects that the program uses, by address.

import (
	"sync/atomic"
	"unsafe"

	"github.com/goposix/goposix/internal/report/recording"
	"github.com/goposix/goposix/internal/sync/prim"
	"github.com/goposix/goposix/internal/sync/relaxed"
)

const (
	objectSlots  = 1 << 18
	objectProbes = 8
)

type object struct {
	address    atomic.Uint64 // never zero again, so that a lookup can stop at a zero
	holder     relaxed.Uint64
	kind       atomic.Uint32 // zero once it is destroyed
	generation uint32        // tells it from what lay here before; zero if it stands for many
	forks      uint32        // the Observer's, when it was last used
	record     uint32
	initial    uint32 // a semaphore's first value
	traits     traits

	ownWaiters recording.Waiters
	heldIn     *hold // see graph
	epoch      uint32
}

type traits struct {
	shared, initialised bool
	inGroup             bool // its record is that of many
	suspect             bool // it is private, and was initialised in another process
	signals             bool // it does not act as a lock, which its taker releases
	returned            bool // a semaphore has been posted by its taker
	writersOvertake     bool // a waiting writer keeps new readers out
	written             bool
}

// tagOf returns where an object has room for its generation, or nil. A std::mutex is neither initialised
// nor destroyed by a call, so only its bytes can tell that its memory has become another lock.
func tagOf(address unsafe.Pointer, kind uint32) *relaxed.Uint32 {
	switch kind {
	case recording.Mutex, recording.Monitor, recording.Region:
		return (*prim.Mutex)(address).Tag()
	case recording.RWLock:
		return (*prim.RWLock)(address).Tag()
	}
	return nil
}

func isShared(address unsafe.Pointer, kind uint32) bool {
	switch kind {
	case recording.Mutex:
		return (*prim.Mutex)(address).Kind.Load()&prim.MutexShared != 0
	case recording.RWLock:
		return (*prim.RWLock)(address).Shared != 0
	case recording.Semaphore:
		return (*prim.Semaphore)(address).Sharing != 0
	case recording.Barrier:
		return (*prim.Barrier)(address).Shared != 0
	case recording.Condition:
		return (*prim.Cond)(address).Flags&prim.CondShared != 0
	}
	return false
}

func (o *Observer) lookUp(address uint64) *object {
	hash := mix(0, address)
	for i := range uint64(objectProbes) {
		found := &o.objects[(hash+i)%objectSlots]
		if at := found.address.Load(); at == address {
			return found
		} else if at == 0 {
			break
		}
	}
	return nil
}

func (o *Observer) indexOf(it *object) uint32 {
	return uint32((uintptr(unsafe.Pointer(it)) - uintptr(unsafe.Pointer(&o.objects[0]))) / unsafe.Sizeof(*it))
}

// current returns the object that is at an address now, or nil if it is new.
func (o *Observer) current(address unsafe.Pointer, kind uint32) *object {
	found := o.lookUp(uint64(uintptr(address)))
	if found == nil || found.kind.Load() != kind {
		return nil
	}
	if tag := tagOf(address, kind); tag != nil && tag.Load() != found.generation {
		return nil
	}
	return found
}

// use returns the object that a thread's call is for.
func (o *Observer) use(t *recording.Thread, address unsafe.Pointer, kind uint32) *object {
	if found := o.current(address, kind); found != nil && found.forks == o.forks {
		return found
	}
	return o.meet(t, address, kind)
}

//go:noinline
func (o *Observer) meet(t *recording.Thread, address unsafe.Pointer, kind uint32) *object {
	if address == nil {
		return o.others(kind)
	}
	lock()
	found := o.current(address, kind)
	if found == nil {
		found = o.add(t, address, kind, 0, false)
	} else if found.forks != o.forks {
		found.ownWaiters.Total.Store(0) // they stayed in the parent
		found.traits.suspect = found.traits.initialised && !found.traits.shared && kind != recording.SpinLock
		found.forks = o.forks
	}
	unlock()
	return found
}

// others stands for the objects of a kind that have no address or no room.
func (o *Observer) others(kind uint32) *object {
	found := &o.objects[objectSlots+kind]
	if found.record == 0 {
		found.kind.Store(kind)
		found.traits.inGroup = true
		found.record = kind
	}
	return found
}

// slotFor returns the slot that has an address, or else a free one, or nil.
func (o *Observer) slotFor(address uint64) *object {
	found := o.lookUp(address)
	hash := mix(0, address)
	for i := uint64(0); found == nil && i < objectProbes; i++ {
		if slot := &o.objects[(hash+i)%objectSlots]; slot.kind.Load() == 0 {
			found = slot
		}
	}
	return found
}

// add needs the lock.
func (o *Observer) add(t *recording.Thread, address unsafe.Pointer, kind, initial uint32, initialised bool) *object {
	it := o.slotFor(uint64(uintptr(address)))
	if it == nil {
		return o.others(kind)
	}
	it.kind.Store(0)
	o.generations = max(o.generations+1, 1)
	it.generation = o.generations
	it.forks = o.forks
	it.record = 0
	it.initial = initial
	it.traits = traits{initialised: initialised}
	// A semaphore may be freed as soon as its unit is taken. One that is new by then is another process's.
	it.traits.shared = kind == recording.Semaphore && !initialised || isShared(address, kind)
	it.traits.writersOvertake = kind == recording.RWLock && (*prim.RWLock)(address).Policy != prim.PreferReaders
	it.holder.Store(0)
	it.ownWaiters.Total.Store(0)
	it.heldIn = nil
	it.address.Store(uint64(uintptr(address)))
	if o.Recording != nil {
		o.recordObject(t, it, kind)
	}
	it.kind.Store(kind) // in order: whoever sees the kind sees the rest
	if tag := tagOf(address, kind); tag != nil {
		tag.Store(it.generation)
	}
	return it
}

// Made follows a call that initialises an object. Only a semaphore has a value.
func (o *Observer) Made(t *recording.Thread, address unsafe.Pointer, kind, value uint32) {
	lock()
	o.add(t, address, kind, value, true)
	unlock()
}

// Destroyed frees the slot of an object.
func (o *Observer) Destroyed(address unsafe.Pointer) {
	if found := o.lookUp(uint64(uintptr(address))); found != nil {
		found.kind.Store(0)
	}
}

func (it *object) isSemaphore() bool {
	kind := it.kind.Load()
	return kind == recording.Semaphore || kind == recording.Units
}

// hasOneHolder reports whether a new holder, other than a reader, takes the place of the last.
func (it *object) hasOneHolder() bool { return it.initial <= 1 && it.generation != 0 }
