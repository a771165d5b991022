//goposix:portable

package watch

// Threads that have waited for each other's locks for seconds, whatever the others do.

import (
	"unsafe"

	"github.com/goposix/goposix/internal/report/snapshot"
	"github.com/goposix/goposix/internal/report/waitfor"
)

// vertex is a thread of the wait-for graph. The array of them is also two hash tables: each one
// heads a chain of threads by number, and a chain of read locks by address.
type vertex struct {
	node   waitfor.Node
	edge   waitfor.Edge
	wait   snapshot.Wait
	entry  unsafe.Pointer
	memory *Memory
	number uint32
	reads  [snapshot.MaxReadLocks]readHold

	threads, nextThread *vertex
	holds               *readHold
}

// readHold is a rwlock that a thread reads. Its edge leads to that thread, and is followed by those
// of the lock's other readers.
type readHold struct {
	lock uint64
	edge waitfor.Edge
	next *readHold
}

type graph struct {
	vertices    unsafe.Pointer
	count, room uint64
}

func (g *graph) at(i uint64) *vertex {
	return (*vertex)(unsafe.Add(g.vertices, i*uint64(unsafe.Sizeof(vertex{}))))
}

// findCycle looks among up to room threads. If onlyOld, it looks only at long waits, and marks the
// threads that it finds so that they are not found again.
func findCycle(room uint64, onlyOld bool) bool {
	var cursor Cursor
	var t Thread
	size := uintptr(room) * unsafe.Sizeof(vertex{})
	if room == 0 {
		return false
	}
	g := graph{vertices: allocate(size), room: room}
	if g.vertices == nil {
		return false
	}
	for g.count < room && nextThread(&cursor, &t) {
		if !t.Memory.warned && (!onlyOld || t.Memory.old && t.Memory.waits == t.Waits) {
			g.add(&t)
		}
	}
	for i := range g.count {
		g.connect(g.at(i))
	}
	found := false
	for i := range g.count {
		v := g.at(i)
		found = v.node.Search() || found
	}
	found = found && (!onlyOld || g.confirm())
	release(g.vertices, size)
	return found
}

// waitsForHolder reports whether a wait has an edge. A semaphore that began at 1 counts as its last
// taker's lock, unless that thread is the waiter, as the producer for a buffer of one slot is.
func waitsForHolder(wait *snapshot.Wait, waiter uint32) bool {
	switch {
	case wait.Flags&snapshot.Timed != 0 || wait.Process != 0:
		return false
	case wait.Action == snapshot.WaitsSemaphore || wait.Action == snapshot.TakesUnits:
		return wait.Initial == 1 && wait.Other != waiter
	}
	return wait.Action == snapshot.Joins || wait.IsForLock()
}

func (g *graph) add(t *Thread) {
	wait := t.Describe()
	if !waitsForHolder(&wait, t.Shown.Number) {
		return
	}
	v := g.at(g.count)
	g.count++
	v.wait = wait
	v.entry = t.Entry
	v.memory = t.Memory
	v.number = t.Shown.Number
	chain := g.at(uint64(v.number) % g.room)
	v.nextThread = chain.threads
	chain.threads = v
	for i := range snapshot.MaxReadLocks {
		if lock := t.Shown.ReadLocks[i].Lock; lock != 0 {
			edge := waitfor.Edge{To: &v.node, Next: g.readers(lock)}
			chain = g.chainOf(lock)
			v.reads[i] = readHold{lock: lock, edge: edge, next: chain.holds}
			chain.holds = &v.reads[i]
		}
	}
}

func (g *graph) chainOf(lock uint64) *vertex { return g.at(lock / 8 % g.room) }

func (g *graph) readers(lock uint64) *waitfor.Edge {
	for hold := g.chainOf(lock).holds; hold != nil; hold = hold.next {
		if hold.lock == lock {
			return &hold.edge
		}
	}
	return nil
}

// connect gives a thread its edges. A reader that is kept out of a rwlock by a waiting writer waits,
// in the end, for its readers.
func (g *graph) connect(v *vertex) {
	if v.wait.Action == snapshot.Reads || v.wait.Action == snapshot.Writes {
		v.node.Edges = g.readers(v.wait.Object)
	}
	for other := g.at(uint64(v.wait.Other) % g.room).threads; other != nil; other = other.nextThread {
		if other.number == v.wait.Other {
			v.node.WaitFor(&other.node, &v.edge)
			return
		}
	}
}

// confirm checks that the threads in cycles still sleep. One that has just got its lock still has its
// request, and seems to wait for itself.
func (g *graph) confirm() bool {
	var t Thread
	sure := true
	for i := range g.count {
		if v := g.at(i); sure && v.node.Successor != nil {
			sure = viewEntry(v.entry, &t) && t.Waits == v.wait.Serial && t.isAsleep()
		}
	}
	for i := range g.count {
		if v := g.at(i); v.node.Successor != nil {
			v.memory.warned = sure
			v.memory.old = sure // or else it counts as new next time
		}
	}
	return sure
}
