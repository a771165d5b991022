//goposix:portable

package judge

import (
	"unsafe"

	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

// An object gets a stamp in bytes that the primitives leave to reports. The stamp says where it was
// made, moves with a copy, and goes when a static initialiser overwrites the object.
const (
	stamped     = 0xa5c3 << 48
	destroyed   = 0xa5c4 << 48
	addressBits = model.AddressLimit - 1
)

func stampPlace(op *model.Operation) *uint64 {
	if op.Has(model.Extension) {
		return nil
	}
	return model.StampPlace(op.Object, op.Address)
}

// Stamp marks an operation's object as made where it is. It works before the run too.
func Stamp(op *model.Operation) {
	if place := stampPlace(op); place != nil {
		*place = stamped | uint64(op.Address)
	}
}

// NoteMade does so in the run.
func (j *Judges) NoteMade(op *model.Operation) {
	o := j.Run.ObjectAt(op.Address)
	o.Kind = op.Object
	o.Stamp = stamped | uint64(op.Address)
	Stamp(op)
}

// NoteDestroyed comes before the object is.
func NoteDestroyed(op *model.Operation, o *model.Object) {
	o.Destroyed = true
	o.Stamp = destroyed
	if place := stampPlace(op); place != nil {
		*place = destroyed
	}
}

// Restamp follows a call in which the library has written its own notes. Those would make equal states
// look different.
func Restamp(o *model.Object) {
	if o.Stamp == 0 {
		return
	}
	if place := model.StampPlace(o.Kind, o.Address); place != nil {
		model.ClearNotes(o.Kind, o.Address)
		*place = o.Stamp
	}
}

// Birthplace returns where an operation's object was initialised, or zero.
func Birthplace(op *model.Operation) uintptr {
	if place := stampPlace(op); place != nil && *place&^addressBits == stamped {
		return uintptr(*place & addressBits)
	}
	return 0
}

type span struct {
	next       *span
	start, end uintptr
}

// Memory that holds garbage on libc is zero here. So zeros count only if the program wrote them.
type zeroed struct {
	words model.Table
	spans *span
}

// NoteZeroed says that the program may have written zeros.
func (j *Judges) NoteZeroed(start, size uintptr) {
	const largestByWord = 256
	z := &j.zeroed
	switch {
	case j.Run.InProgram(start) || j.Run.Plan.Program.UnseenWrites:
	case size <= largestByWord:
		for address := start &^ (word - 1); address < start+size; address += word {
			z.words.Enter(address | 1)
		}
	case z.spans == nil || z.spans.start != start || z.spans.end < start+size:
		s := (*span)(model.Allocate(unsafe.Sizeof(span{})))
		*s = span{next: z.spans, start: start, end: start + size}
		z.spans = s
	}
}

func (j *Judges) isLocal(address uintptr) bool {
	for i := range j.Run.LiveCount {
		if s := &j.Run.Live[i].Stack; s.Holds(address) {
			return address < s.Top
		}
	}
	return false
}

func (j *Judges) wasNeverWritten(start, size uintptr) bool {
	if j.Run.Plan.Program.UnseenWrites || !model.BlockAt(start).Blank && !j.isLocal(start) {
		return false
	}
	for address := start; address < start+size; address += word {
		if j.zeroed.words.Find(address|1) != nil {
			return false
		}
	}
	for s := j.zeroed.spans; s != nil; s = s.next {
		if s.start < start+size && start < s.end {
			return false
		}
	}
	return true
}

// An object without a stamp comes from a static initialiser, or from before the run, or is garbage.
func (j *Judges) looksInitialised(kind protocol.ObjectKind, address uintptr) bool {
	size := model.SizeOf(kind)
	for offset := uintptr(0); offset < size; offset += word {
		if model.Load(address+offset, word) != 0 {
			return model.IsPlausible(kind, address)
		}
	}
	return kind != protocol.Semaphore && kind != protocol.Barrier && !j.wasNeverWritten(address, size)
}

// CheckObject comes at the start of any call on an object but its initialisation.
func (j *Judges) CheckObject(op *model.Operation, o *model.Object) {
	r := j.Run
	// Programs often destroy what they have never used, or destroy it twice, and libc lets them.
	if op.Kind == model.OpDestroy {
		return
	}
	place := stampPlace(op)
	switch {
	case place == nil:
	case *place&^addressBits == stamped:
		j.checkCopy(o, *place)
		o.Stamp = *place
	case !r.Checks(protocol.CheckValidity):
	case *place == destroyed:
		r.Misuse(o.Kind, o.Address, "it is used after it was destroyed")
	case r.InProgram(op.Site) && !j.looksInitialised(o.Kind, o.Address):
		r.Misuse(o.Kind, o.Address, "it is used, but was never initialised")
	default:
		j.NoteMade(op)
	}
	if r.Outcome.Processes > 1 && o.Kind != protocol.SpinLock {
		j.checkSharing(o)
	}
}

// checkCopy judges the first use of a mutex that has come from elsewhere. Processes may map one twice.
func (j *Judges) checkCopy(o *model.Object, stamp uint64) {
	r := j.Run
	arrived := o.Kind == protocol.Mutex && o.Stamp != stamp && uintptr(stamp&addressBits) != o.Address && !model.IsShared(o.Address)
	if arrived && r.Checks(protocol.CheckCopies) && model.Inspect(r.Process, o.Kind, o.Address).Held {
		r.Misuse(o.Kind, o.Address, "it is a copy of one that was locked, so it is locked too and nobody holds it")
	}
}

// userOfTwin returns another process that has used its own copy of a private object since the fork.
func (j *Judges) userOfTwin(o *model.Object) *model.Process {
	r := j.Run
	for i := uint32(0); o.Forked && i < r.Outcome.Processes; i++ {
		if r.Processes[i] == o.Process {
			continue
		}
		if twin := r.ObjectIn(r.Processes[i], o.Address); twin.Forked && twin.User != nil {
			return twin.User
		}
	}
	return nil
}

func (j *Judges) checkSharing(o *model.Object) {
	r := j.Run
	earlier := o.User
	o.User = r.Process
	madeToShare := model.Inspect(r.Process, o.Kind, o.Address).Shared
	switch {
	case !model.IsShared(o.Address):
		if earlier != nil || !madeToShare {
			return
		}
		// With threads of its own, a process may have a use for its copy.
		if other := j.userOfTwin(o); other != nil && r.ThreadsEverIn(other) == 1 && r.ThreadsEverIn(r.Process) == 1 {
			r.Misuse(o.Kind, o.Address, "it is not in shared memory, so after fork each process has its own copy")
		}
	case earlier == nil || earlier == r.Process || madeToShare:
	case o.Kind == protocol.Semaphore:
		r.Misuse(o.Kind, o.Address, "two processes use it, but it is private: give sem_init a pshared of 1")
	default:
		r.Misuse(o.Kind, o.Address, "two processes use it, but it was not initialised with PTHREAD_PROCESS_SHARED")
	}
}

// CheckDestruction comes before an object is destroyed.
func (j *Judges) CheckDestruction(o *model.Object) {
	r := j.Run
	state := model.Inspect(r.Process, o.Kind, o.Address)
	switch {
	case o.Kind < protocol.Semaphore:
		if o.Holders != nil && state.Held {
			r.Misuse(o.Kind, o.Address, "it is destroyed while it is locked")
		}
	case o.Kind == protocol.Barrier && state.Value != 0, o.Kind != protocol.Barrier && r.WaitersOn(o.Address) != 0:
		r.Misuse(o.Kind, o.Address, "it is destroyed while a thread waits for it")
	}
}
