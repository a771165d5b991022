//goposix:portable

package engine

import (
	"syscall"
	"unsafe"

	"github.com/goposix/goposix/internal/check/judge"
	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

// System V semaphores. As on Linux, whoever changes a set also completes the calls that were waiting
// for that, in their order; so a wait for zero ends even if the zero does not last.
// An operation returns its result, or an error that is negated.

// The flags and the commands of <sys/sem.h>.
const (
	privateKey  = 0
	createFlag  = 0o1000
	newOnlyFlag = 0o2000
	noWaitFlag  = 0o4000
	undoFlag    = 0x1000

	removeSet     = 0
	setOwner      = 1
	describeSet   = 2
	getChanger    = 11
	getUnits      = 12
	getAllUnits   = 13
	countTakers   = 14
	countForZero  = 15
	setUnits      = 16
	setAllUnits   = 17
	unitsInArrays = 2 // bytes
)

func failure(reason syscall.Errno) int64 { return -int64(reason) }

func (e *Engine) applyToSet(op *model.Operation) int64 {
	r := &e.Run
	token := model.SemaphoreSets.Address()
	e.step(token, true)
	r.Drain()
	r.Touch(protocol.TouchWrite, token, 1)
	if op.Kind == model.OpFindSet {
		return e.findSet(int32(op.Value), op.Size, uint32(op.Other))
	}
	set := r.Sets
	for set != nil && set.ID != op.Descriptor {
		set = set.Next
	}
	switch {
	case set == nil || set.Removed:
		r.Note(protocol.Unsynchronised)
		return failure(syscall.EINVAL)
	case op.Kind == model.OpChangeSet:
		return e.changeSet(op, set)
	}
	r.Note(protocol.Unsynchronised)
	return e.controlSet(op, set)
}

func (e *Engine) findSet(key int32, size uintptr, flags uint32) int64 {
	r := &e.Run
	if r.Unjoined != 0 {
		r.Note(protocol.Unsynchronised)
	}
	set := r.Sets
	for set != nil && (key == privateKey || set.Key != key || set.Removed) {
		set = set.Next
	}
	switch {
	case size > model.MaxMembers:
		return failure(syscall.EINVAL)
	case set != nil && flags&createFlag != 0 && flags&newOnlyFlag != 0:
		return failure(syscall.EEXIST)
	case set != nil && size > uintptr(set.Size):
		return failure(syscall.EINVAL)
	case set != nil:
		return int64(set.ID)
	case key != privateKey && flags&createFlag == 0:
		return failure(syscall.ENOENT)
	case size == 0:
		return failure(syscall.EINVAL)
	}
	set = (*model.SemaphoreSet)(model.Allocate(unsafe.Sizeof(model.SemaphoreSet{})))
	*set = model.SemaphoreSet{Next: r.Sets, ID: 1, Key: key, Size: uint32(size)}
	set.Members = model.Allocate(size * unsafe.Sizeof(model.Member{}))
	if r.Sets != nil {
		set.ID = r.Sets.ID + 1
	}
	if set.ID == model.MaxSets {
		r.Refuse("makes more than 1,023 sets of System V semaphores")
	}
	r.Sets = set
	r.NoteProgress()
	return int64(set.ID)
}

func (e *Engine) memberObject(set *model.SemaphoreSet, index uint32) *model.Object {
	return e.Run.ObjectAt(set.Address(index))
}

func (e *Engine) assign(set *model.SemaphoreSet, index uint32, units int32) {
	r := &e.Run
	o := e.memberObject(set, index)
	o.Initial = uint32(units)
	r.Release(&o.Clock)
	m := set.Member(index)
	*m = model.Member{Units: units, Changer: r.Process.ID()}
	for a := set.Adjustments; a != nil; a = a.Next {
		if a.Index == index {
			a.Units = 0
		}
	}
	if r.Unjoined != 0 {
		r.Record(protocol.EventPost, protocol.SetMember, o.Address, uint64(units))
	}
	r.NoteProgress()
}

func (e *Engine) assignAll(op *model.Operation, set *model.SemaphoreSet) int64 {
	e.Use(op, op.Address, uintptr(set.Size)*unitsInArrays, false)
	for i := range uintptr(set.Size) {
		if model.Load(op.Address+i*unitsInArrays, unitsInArrays) > model.MaxUnits {
			return failure(syscall.ERANGE)
		}
	}
	for i := range set.Size {
		e.assign(set, i, int32(model.Load(op.Address+uintptr(i)*unitsInArrays, unitsInArrays)))
	}
	e.serveWaiters(set)
	return 0
}

func (e *Engine) countWaiters(set *model.SemaphoreSet, index uint32, forZero bool) int64 {
	count := int64(0)
	for t := e.Run.NextWaiter(set, 0); t != nil; t = e.Run.NextWaiter(set, t.Waiting.Request.Ticket) {
		q := t.Waiting.Request
		if c := &q.Changes[q.Blocker]; uint32(c.Index) == index && (c.Units == 0) == forZero {
			count++
		}
	}
	return count
}

func (e *Engine) controlSet(op *model.Operation, set *model.SemaphoreSet) int64 {
	r := &e.Run
	index := uint32(op.Other)
	switch op.Value {
	case removeSet:
		set.Removed = true
		r.NoteProgress()
		e.serveWaiters(set)
		return 0
	case setOwner:
		return 0
	case describeSet: // the host fills in the structure
		op.Rest = unsafe.Pointer(set)
		return e.perform(op)
	case setAllUnits:
		return e.assignAll(op, set)
	case getAllUnits:
		e.Use(op, op.Address, uintptr(set.Size)*unitsInArrays, true)
		for i := range set.Size {
			units := uint16(set.Member(i).Units)
			*(*uint16)(model.Memory(op.Address + uintptr(i)*unitsInArrays)) = units
		}
		return 0
	}
	if index >= set.Size {
		return failure(syscall.EINVAL)
	}
	r.NoteMove(protocol.MoveRepeatable)
	r.NoteProgress() // the judge of livelock cannot see what is polled
	switch op.Value {
	case getUnits:
		r.Acquire(&e.memberObject(set, index).Clock)
		return int64(set.Member(index).Units)
	case getChanger:
		r.Hinder("asks which process changed a semaphore last")
		return int64(set.Member(index).Changer)
	case countTakers, countForZero:
		return e.countWaiters(set, index, op.Value == countForZero)
	case setUnits:
		if uint32(op.Address) > model.MaxUnits {
			return failure(syscall.ERANGE)
		}
		e.assign(set, index, int32(op.Address))
		e.serveWaiters(set)
		return 0
	}
	return failure(syscall.EINVAL)
}

// attempt makes all of a thread's changes or none, and says in the request whether it must wait.
func (e *Engine) attempt(t *model.Thread, q *model.SetRequest) {
	q.Waits = false
	q.Result = 0
	made := uint32(0)
	for ; made < q.Count; made++ {
		c := &q.Changes[made]
		m := q.Set.Member(uint32(c.Index))
		units := m.Units + int32(c.Units)
		if units > model.MaxUnits {
			q.Result = failure(syscall.ERANGE)
			break
		}
		if units < 0 || c.Units == 0 && units != 0 {
			q.Result = failure(syscall.EAGAIN)
			q.Waits = int32(c.Flags)&noWaitFlag == 0
			q.Blocker = made
			break
		}
		m.Units = units
	}
	for i := range made {
		c := &q.Changes[i]
		if made < q.Count {
			q.Set.Member(uint32(c.Index)).Units -= int32(c.Units)
		} else {
			e.noteChanged(t, q.Set, c)
		}
	}
}

// A take follows the gives before it, and a wait for zero follows the takes too.
func (e *Engine) noteChanged(t *model.Thread, set *model.SemaphoreSet, c *model.Change) {
	r := &e.Run
	index := uint32(c.Index)
	o := e.memberObject(set, index)
	m := set.Member(index)
	set.Operated = true
	m.Changer = t.Process.ID()
	if int32(c.Flags)&undoFlag != 0 {
		set.AdjustmentOf(t.Process, index).Units -= int32(c.Units)
	}
	kind := protocol.EventTake
	switch {
	case c.Units > 0:
		kind = protocol.EventPost
		o.GivenAt = r.Outcome.Steps
	case c.Units == 0:
		kind = protocol.EventWake
		r.Join(&t.Clocks.Own, &o.Second)
	default:
		o.Last = model.Use{Thread: t, At: t.Waiting.At}
	}
	if c.Units <= 0 {
		r.Join(&t.Clocks.Own, &o.Clock)
	}
	if c.Units != 0 {
		r.Join(clockFor(o, c.Units < 0), &t.Clocks.Own)
		t.NextEpoch()
		r.NoteProgress()
	}
	event := r.RecordFact(kind, t, &t.Waiting.At, protocol.SetMember, o.Address)
	event.Value = uint64(m.Units)
	event.Other = uint64(o.Initial)
}

func awaitedBy(q *model.SetRequest) model.Wait {
	c := &q.Changes[q.Blocker]
	return model.Wait{Kind: protocol.SetMember, Address: q.Set.Address(uint32(c.Index)), Reading: c.Units == 0}
}

// serveWaiters serves those that only wait for zero first, and starts again after any success.
func (e *Engine) serveWaiters(set *model.SemaphoreSet) {
	for e.serveOne(set, true) || e.serveOne(set, false) {
		e.Run.NoteProgress()
	}
}

func (e *Engine) serveOne(set *model.SemaphoreSet, onlyZeros bool) bool {
	for t := e.Run.NextWaiter(set, 0); t != nil; t = e.Run.NextWaiter(set, t.Waiting.Request.Ticket) {
		q := t.Waiting.Request
		alters := false
		for i := range q.Count {
			alters = alters || q.Changes[i].Units != 0
		}
		switch {
		case set.Removed:
			q.Waits = false
			q.Result = failure(syscall.EIDRM)
		case !onlyZeros || !alters:
			e.attempt(t, q)
		}
		if !q.Waits {
			e.Wake(t)
			return true
		}
		t.Waiting.For = awaitedBy(q)
	}
	return false
}

// A thread keeps its request for its next call. A handler gets another.
func (e *Engine) requestFor(op *model.Operation, set *model.SemaphoreSet) *model.SetRequest {
	w := &e.Run.Current.Waiting
	if w.Request == nil {
		w.Request = (*model.SetRequest)(model.Allocate(unsafe.Sizeof(model.SetRequest{})))
	}
	size := op.Size * unsafe.Sizeof(model.Change{})
	e.Use(op, op.Address, size, false)
	from := model.Memory(op.Address)
	model.CopyBytes(unsafe.Pointer(&w.Request.Changes[0]), from, size)
	w.Request.Set = set
	w.Request.Count = uint32(op.Size)
	w.At = e.Run.CallsAt(op.Site)
	return w.Request
}

func (e *Engine) changeSet(op *model.Operation, set *model.SemaphoreSet) int64 {
	r := &e.Run
	t := r.Current
	switch {
	case op.Size == 0:
		return failure(syscall.EINVAL)
	case op.Size > model.MaxChanges:
		return failure(syscall.E2BIG)
	}
	q := e.requestFor(op, set)
	for i := range q.Count {
		if uint32(q.Changes[i].Index) >= set.Size {
			return failure(syscall.EFBIG)
		}
	}
	r.NoteMove(protocol.MoveRepeatable)
	e.attempt(t, q)
	if q.Result == 0 {
		e.serveWaiters(set)
		return 0
	}
	w := awaitedBy(q)
	if !q.Waits {
		e.Judges.NotePoll(judge.PollTry, w.Kind, w.Address, 0)
		return -e.refuse(w.Kind, w.Address, -q.Result)
	}
	q.Ticket = r.TakeTicket()
	deadline := e.deadlineOf(op)
	for q.Waits && r.Now < deadline {
		w = awaitedBy(q)
		w.Outside = set.Key != privateKey && r.Outcome.Threads == 1
		e.blockOn(w, deadline)
		r.Touch(protocol.TouchWrite, model.SemaphoreSets.Address(), 1)
	}
	if q.Waits {
		q.Waits = false
		e.refuse(w.Kind, w.Address, int64(syscall.ETIMEDOUT))
	}
	return q.Result
}

// leaveSetQueue comes before a handler runs, since semop is never restarted.
func leaveSetQueue(t *model.Thread) {
	if q := t.Waiting.Request; q != nil && q.Waits {
		q.Waits = false
		q.Result = failure(syscall.EINTR)
	}
}

// undoChanges comes when a process ends.
func (e *Engine) undoChanges(p *model.Process) {
	r := &e.Run
	for set := r.Sets; set != nil; set = set.Next {
		r.Touch(protocol.TouchWrite, model.SemaphoreSets.Address(), 1)
		for a := set.Adjustments; a != nil; a = a.Next {
			if a.Process != p || a.Units == 0 {
				continue
			}
			m := set.Member(a.Index)
			m.Units = min(max(m.Units+a.Units, 0), model.MaxUnits)
			a.Units = 0
			o := e.memberObject(set, a.Index)
			r.Join(&o.Clock, &p.First.Clocks.Own)
			r.RecordFact(protocol.EventPost, p.First, nil, protocol.SetMember, o.Address).Value = uint64(m.Units)
		}
		e.serveWaiters(set)
	}
}
