package snapshot

import (
	"cmp"
	"encoding/binary"
	"slices"
	"sort"

	"golang.org/x/sys/unix"

	"github.com/goposix/goposix/internal/report"
	"github.com/goposix/goposix/internal/report/procmaps"
	"github.com/goposix/goposix/internal/report/symbols"
)

var meanings = [...]struct {
	action report.Action
	kind   report.Kind
}{
	Sleeps:         {action: report.Sleep},
	Joins:          {action: report.Join},
	LocksMutex:     {report.Lock, report.Mutex},
	EntersMonitor:  {report.Lock, report.Monitor},
	Reads:          {report.Read, report.RWLock},
	Writes:         {report.Write, report.RWLock},
	WaitsOnce:      {report.Await, report.Once},
	WaitsSemaphore: {report.Await, report.Semaphore},
	WaitsCondition: {report.Await, report.Condition},
	WaitsBarrier:   {report.Await, report.Barrier},
	EntersRegion:   {report.Lock, report.Region},
	WaitsInMonitor: {report.Await, report.MonitorCondition},
	WaitsGuard:     {report.Await, report.Region},
	TakesUnits:     {report.Take, report.Semaphore},
	GivesUnits:     {report.Give, report.Semaphore},
	WaitsEvent:     {report.Await, report.Event},
}

// namer turns a snapshot's addresses into the program's names.
type namer struct {
	*report.Program
	process     int
	processName string
	space       addressSpace
	byStack     []*thread // in order of address
	readers     map[uint64][]report.Use
	objects     map[uint64]*report.Object
	labels      report.Labels

	lastReturns []uint64
	lastStack   report.Stack
}

// Picture names what is in the snapshot. The process must still be there.
func (s *Snapshot) Picture() report.Picture {
	space := readAddressSpace(s.Process)
	if space.folder == "" {
		space.mappings = procmaps.Parse([]byte(s.Mappings))
	}
	n := &namer{
		Program: report.NewProgram(space.modules()...), space: space,
		process: s.Process, processName: kernelName(s.Process, s.Process),
		readers: map[uint64][]report.Use{}, objects: map[uint64]*report.Object{}, labels: report.Labels{},
	}
	for i := range s.threads {
		t := &s.threads[i]
		if t.SP != 0 {
			n.byStack = append(n.byStack, t)
		}
		for _, held := range t.ReadLocks {
			if held.Lock != 0 {
				n.readers[held.Lock] = append(n.readers[held.Lock], report.Use{Thread: int(t.Number), At: n.Calls(held.Site), Reading: true})
			}
		}
	}
	slices.SortFunc(n.byStack, func(a, b *thread) int { return cmp.Compare(a.SP, b.SP) })

	picture := report.Picture{Verdict: report.Snapshot, Process: s.Process, Omitted: s.omitted}
	picture.Threads = make([]report.Thread, 0, len(s.threads))
	switch s.Reason {
	case Deadlock:
		picture.Verdict = report.Deadlock
	case LockCycle:
		picture.Verdict = report.LockCycle
	case Interrupt:
		picture.Verdict = report.Interrupted
	}
	for i := range s.threads {
		picture.Threads = append(picture.Threads, n.thread(&s.threads[i]))
	}
	return picture
}

func (n *namer) thread(t *thread) report.Thread {
	described := report.Thread{
		Number: int(t.Number), Name: n.threadName(t), Start: n.Function(t.Start), Created: n.Calls(t.Created),
		Exited: t.Wait.Action == Ended, Action: meanings[t.Wait.Action].action, Timed: t.Wait.Flags&Timed != 0,
	}
	described.Stack = n.stack(t)
	switch {
	case t.Wait.Action == Joins:
		described.Joins = int(t.Wait.Other)
	case t.Wait.Action > Joins:
		if n.objects[t.Wait.Object] == nil {
			n.objects[t.Wait.Object] = n.object(t.Wait)
		}
		described.Object, described.Units = n.objects[t.Wait.Object], int(t.Wait.Needed)
		if t.Wait.Action == EntersRegion { // those that wait for a guard do not look who is inside
			described.Object.Holders = n.holder(t.Wait)
		}
	}
	return described
}

// threadName returns "" for a thread that has kept the name of the process.
func (n *namer) threadName(t *thread) string {
	own, _ := binary.Append(nil, binary.NativeEndian, t.Name)
	name := unix.ByteSliceToString(own)
	if t.KernelThread != 0 {
		name = kernelName(n.process, int(t.KernelThread))
	}
	if name == n.processName {
		return ""
	}
	return name
}

// holder returns the other party of a wait, if there is one.
func (n *namer) holder(w Wait) []report.Use {
	switch {
	case w.Process != 0:
		return []report.Use{{Process: int(w.Process)}}
	case w.Other != Nobody:
		for _, use := range n.readers[w.Object] { // a robust mutex has no room for the site
			if w.Action == LocksMutex && w.Site == 0 && use.Thread == int(w.Other) {
				return []report.Use{{Thread: use.Thread, At: use.At}}
			}
		}
		return []report.Use{{Thread: int(w.Other), At: n.Calls(w.Site)}}
	}
	return nil
}

// stack shares one result among a crowd of threads that wait in the same place.
func (n *namer) stack(t *thread) report.Stack {
	var returns []uint64
	for _, call := range n.calls(t) {
		returns = append(returns, call.PC)
	}
	if !slices.Equal(returns, n.lastReturns) {
		n.lastReturns, n.lastStack = returns, n.Calls(returns...)
	}
	return n.lastStack
}

func (n *namer) calls(t *thread) []symbols.Registers {
	return n.Unwind(symbols.Registers{PC: t.PC, SP: t.SP, FP: t.FP}, t.word)
}

func (n *namer) object(w Wait) *report.Object {
	// Programs often mark an object as shared, and keep it where no other process can reach it.
	o := &report.Object{Kind: meanings[w.Action].kind, Shared: w.Flags&Shared != 0 && n.space.at(w.Object).Shared}
	o.Name = n.name(w.Object, o.Kind)
	var other *report.Use
	if uses := n.holder(w); uses != nil {
		other = &uses[0]
	}
	switch {
	case o.Kind == report.Semaphore:
		o.LastTaker, o.Initial, o.Value = other, int(w.Initial), int(w.Count)
	case o.Kind == report.Condition || o.Kind == report.MonitorCondition:
		o.MissedSignal = other
	case o.Kind == report.Barrier:
		o.Arrived, o.Needed = int(w.Count), int(w.Needed)
	case other != nil:
		o.Holders = []report.Use{*other}
	case o.Kind == report.RWLock:
		readers := n.readers[w.Object]
		o.Holders = readers[:min(len(readers), int(w.Count))]
		o.OtherReaders = int(w.Count) - len(o.Holders)
	}
	return o
}

func (n *namer) name(address uint64, kind report.Kind) string {
	if name := n.Variable(address); name != "" {
		return name
	}
	if i := sort.Search(len(n.byStack), func(i int) bool { return n.byStack[i].SP > address }); i > 0 {
		if t := n.byStack[i-1]; address < t.StackTop {
			if name := n.Local(address, n.calls(t)); name != "" {
				return name
			}
			return n.labels.Next(kind, "on the stack of "+report.ThreadName(int(t.Number)))
		}
	}
	switch m := n.space.at(address); {
	case semaphoreName(m) != "":
		return semaphoreName(m)
	case m.Shared:
		return n.labels.Next(kind, "in shared memory")
	case m.Path == "[stack]":
		return n.labels.Next(kind, "on the stack of "+report.ThreadName(report.MainThread))
	}
	// Other threads' heaps and stacks look alike, but those of blocked threads have been ruled out.
	return n.labels.Next(kind, "on the heap")
}
