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
	LocksSpinLock:  {report.Lock, report.SpinLock},
	WaitsFutex:     {report.Await, report.Futex},
	ReadsPipe:      {report.Await, report.Pipe},
	WritesPipe:     {report.Await, report.Pipe},
	WaitsSystemV:   {report.Await, report.SystemVSemaphore},
}

var bindings = [Bindings]string{
	BoundByID:       "its kernel id or its CPU clock was asked for",
	BoundByMutex:    "it uses a robust mutex, or one with a priority protocol",
	BoundBySignals:  "it waits for signals, or handles them in a way that needs the kernel",
	BoundByCall:     "it made a call that acts on its kernel thread",
	BoundBySchedule: "it has a scheduling policy or an affinity",
	BoundBySetting:  "it changed a setting of its kernel thread",
	BoundByCreator:  "its creator passed its settings on",
}

var verdicts = map[int]report.Verdict{
	Deadlock: report.Deadlock, LockCycle: report.LockCycle, Interrupt: report.Interrupted,
	LeftOverName: report.LeftOverName, BadMutex: report.BadMutex, LockOrder: report.LockOrder,
	DestroyedInUse: report.DestroyedInUse, UnlockedUnheld: report.UnlockedUnheld, PrivateAcrossFork: report.PrivateAcrossFork,
	DeadlineOutOfRange: report.DeadlineOutOfRange, DeadlineInThePast: report.DeadlineInThePast, DeadlineInTheFuture: report.DeadlineInTheFuture,
}

// location is where an object lies: in a file's or a segment's memory, or else in one process's.
type location struct {
	inode, offset uint64
	process       int
}

// scene is what the processes of one picture have in common.
type scene struct {
	processes []int
	members   map[int]bool // whether each is named as a process
	objects   map[location]*report.Object
	labels    report.Labels
	namers    map[int]*namer
}

// namer turns a snapshot's addresses into the program's names.
type namer struct {
	*report.Program
	*scene
	snapshot    *Snapshot
	processName string
	space       addressSpace
	byStack     []*thread // in order of address
	readers     map[uint64][]report.Use

	lastReturns []uint64
	lastStack   report.Stack
}

// Picture names what is in the snapshot. The process must still be there.
func (s *Snapshot) Picture() report.Picture {
	picture := PictureOf([]*Snapshot{s})
	if verdict, known := verdicts[s.Reason]; known {
		picture.Verdict = verdict
	}
	return picture
}

// PictureOf shows several processes together.
func PictureOf(snapshots []*Snapshot) report.Picture {
	common := &scene{members: map[int]bool{}, objects: map[location]*report.Object{}, labels: report.Labels{}, namers: map[int]*namer{}}
	picture := report.Picture{Verdict: report.Snapshot, Process: snapshots[0].Process}
	for _, s := range snapshots {
		common.processes = append(common.processes, s.Process)
		common.members[s.Process] = len(snapshots) > 1 || s.outlook&WasForked != 0 && s.Reason == Deadlock
	}
	for _, s := range snapshots {
		common.namers[s.Process] = common.newNamer(s)
	}
	for _, s := range snapshots {
		picture.Omitted += s.omitted
		picture.OmittedCalls += s.omittedCalls
		for _, call := range s.calls {
			picture.Calls = append(picture.Calls, common.namers[s.Process].call(call))
		}
		for i := range s.threads {
			picture.Threads = append(picture.Threads, common.namers[s.Process].thread(&s.threads[i]))
		}
	}
	return picture
}

func (c *scene) newNamer(s *Snapshot) *namer {
	space := readAddressSpace(s.Process)
	if space.folder == "" {
		space.mappings = procmaps.Parse([]byte(s.Mappings))
	}
	n := &namer{
		Program: report.NewProgram(space.modules()...), scene: c, snapshot: s, space: space,
		processName: kernelName(s.Process, s.Process), readers: map[uint64][]report.Use{},
	}
	for i := range s.threads {
		t := &s.threads[i]
		if t.SP != 0 {
			n.byStack = append(n.byStack, t)
		}
		for _, held := range t.ReadLocks {
			if held.Lock != 0 {
				n.readers[held.Lock] = append(n.readers[held.Lock], report.Use{Thread: n.number(t.Number), At: n.site(held.Site), Reading: true})
			}
		}
	}
	slices.SortFunc(n.byStack, func(a, b *thread) int { return cmp.Compare(a.SP, b.SP) })
	return n
}

// number is what the picture knows a thread of the process by.
func (n *namer) number(thread uint32) int {
	if !n.members[n.snapshot.Process] {
		return int(thread)
	}
	return report.InProcess(n.snapshot.Process, int(thread))
}

func (n *namer) site(site uint64) report.Stack {
	if site&Traced == 0 {
		return n.Calls(site)
	}
	if index := site &^ Traced; index < uint64(len(n.snapshot.traces)) {
		return n.Traced(n.snapshot.traces[index].Returns[:])
	}
	return nil
}

func (n *namer) call(c Call) report.Call {
	described := report.Call{Thread: n.number(c.Thread), Action: meanings[c.Action].action, At: n.site(c.Site)}
	if c.Object != 0 {
		at, kind := n.locate(c.Object), meanings[c.Action].kind
		if n.objects[at] == nil {
			n.objects[at] = &report.Object{Kind: kind, Name: n.name(c.Object, kind)}
		}
		described.Object = n.objects[at]
	}
	return described
}

func (n *namer) locate(address uint64) location {
	if m := n.space.at(address); m.Shared {
		return location{inode: m.Inode, offset: address - m.Start + m.Offset}
	}
	return location{offset: address, process: n.snapshot.Process}
}

func (n *namer) thread(t *thread) report.Thread {
	described := report.Thread{
		Number: n.number(t.Number), Name: n.threadName(t), Start: n.Function(t.Start), Created: n.site(t.Created),
		Exited: t.Wait.Action == Ended, Action: meanings[t.Wait.Action].action, Timed: t.Wait.Flags&Timed != 0,
	}
	described.Stack = n.stack(t)
	described.Fails = n.snapshot.Reason == BadMutex
	if t.Binding < Bindings {
		described.Binding = bindings[t.Binding]
	}
	described.Runnable = t.Wait.Flags&Runnable != 0
	if t.Wait.Flags&InKernel != 0 {
		described.SystemCall = systemCallName(t.Wait.Needed)
	}
	switch {
	case t.Wait.Action >= ReadsPipe:
		n.describeKernelWait(&described, t.Wait)
	case t.Wait.Flags&ForChild != 0:
		described.Action, described.Joins = report.Reap, report.InProcess(int(t.Wait.Process), report.MainThread)
	case t.Wait.Action == Joins:
		described.Joins = n.number(t.Wait.Other)
	case t.Wait.Action > Joins:
		at := n.locate(t.Wait.Object)
		if n.objects[at] == nil {
			n.objects[at] = n.object(t.Wait)
		}
		described.Object, described.Units = n.objects[at], int(t.Wait.Needed)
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
		name = kernelName(n.snapshot.Process, int(t.KernelThread))
	}
	if name == n.processName {
		return ""
	}
	return name
}

// holder returns the other party of a wait, if there is one.
func (n *namer) holder(w Wait) []report.Use {
	switch {
	case w.Process != 0 && n.members[int(w.Process)] && w.Other != Nobody:
		other := n.namers[int(w.Process)]
		return []report.Use{{Thread: other.number(w.Other), At: other.site(w.Site)}}
	case w.Process != 0:
		return []report.Use{{Process: int(w.Process), Dead: !IsAlive(int(w.Process))}}
	case w.Flags&HeldAtFork != 0:
		return []report.Use{{AtFork: true, At: n.site(w.Site)}}
	case w.Other != Nobody:
		for _, use := range n.readers[w.Object] { // a robust mutex has no room for the site
			if w.Action == LocksMutex && w.Site == 0 && use.Thread == n.number(w.Other) {
				return []report.Use{{Thread: use.Thread, At: use.At}}
			}
		}
		return []report.Use{{Thread: n.number(w.Other), At: n.site(w.Site)}}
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
	o.Fault = n.fault(w, o.Kind)
	// The notes of an object at fault may be garbage, or come from a process that they do not name.
	if uses := n.holder(w); uses != nil && (o.Fault == report.Sound || o.Fault >= report.MaybeOwnCopy) {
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

func (n *namer) fault(w Wait, kind report.Kind) report.Fault {
	forked, inShared := n.snapshot.outlook&(HasForked|WasForked) != 0, n.space.at(w.Object).Shared
	awaitsSignal := kind == report.Semaphore || kind == report.Condition || kind == report.Barrier
	switch {
	case w.Flags&Destroyed != 0:
		return report.Destroyed
	case w.Flags&Uninitialised != 0:
		return report.Uninitialised
	case w.Flags&LeftOver != 0:
		return report.LeftOver
	case forked && inShared && w.Flags&Shared == 0 && kind != report.Futex:
		return report.NotMadeShared
	case forked && !inShared && awaitsSignal && (w.Flags&Shared != 0 || len(n.snapshot.threads) == 1):
		return report.MaybeOwnCopy
	}
	return report.Sound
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
			return n.labels.Next(kind, "on the stack of "+report.ThreadName(n.number(t.Number)))
		}
	}
	switch m := n.space.at(address); {
	case SemaphoreName(m) != "":
		return SemaphoreName(m)
	case m.Shared:
		return n.labels.Next(kind, "in shared memory")
	case m.Path == "[stack]":
		return n.labels.Next(kind, "on the stack of "+report.ThreadName(n.number(report.MainThread)))
	}
	// Other threads' heaps and stacks look alike, but those of blocked threads have been ruled out.
	if n.snapshot.Reason >= LockOrder && n.space.at(address).Path != "[heap]" {
		return n.labels.Next(kind, "on the heap or a stack")
	}
	return n.labels.Next(kind, "on the heap")
}
