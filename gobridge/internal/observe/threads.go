//goposix:portable

package observe

// The beginning and end of a thread.

import (
	"unsafe"

	"github.com/goposix/goposix/internal/report/recording"
)

const threadsAtOnce = 64

func threadAt(address uint64) *recording.Thread {
	return *(**recording.Thread)(unsafe.Pointer(&address))
}

// privateThread returns a zeroed record that is not in the recording, or nil. It needs the lock.
func (o *Observer) privateThread() *recording.Thread {
	const size = unsafe.Sizeof(recording.Thread{})
	if o.freeThreads == 0 {
		batch := allocate(threadsAtOnce * size)
		for i := uintptr(0); batch != nil && i < threadsAtOnce; i++ {
			o.free((*recording.Thread)(unsafe.Add(batch, i*size)))
		}
	}
	t := threadAt(o.freeThreads)
	if t != nil {
		o.freeThreads = t.NextFree
		*t = recording.Thread{}
	}
	return t
}

func (o *Observer) free(t *recording.Thread) {
	t.NextFree = o.freeThreads
	o.freeThreads = identity(t)
}

// NewThread returns the record of a thread that is ready to run, or nil. The creator may be nil.
func (o *Observer) NewThread(creator *recording.Thread, number uint32, function uint64) *recording.Thread {
	var t *recording.Thread
	lock()
	if r := o.Recording; r != nil {
		if function != 0 {
			o.RecordCode(function)
		}
		if index := reserve(&r.Header.Threads, recording.MaxThreads); index != 0 {
			t = &r.Threads[index]
			t.Index = index
		}
	}
	if t == nil {
		t = o.privateThread()
	}
	unlock()
	if t == nil {
		return nil
	}
	t.Process = o.process
	t.Number = number
	t.Function = function
	if o.Recording != nil {
		t.Start = ticks()
		t.Since = t.Start
		if creator != nil {
			t.Wake.By.Store(uint64(creator.Index))
		}
	}
	return t
}

// BeginThread is the thread's first step.
func (o *Observer) BeginThread(t *recording.Thread, stackLow, stackTop uint64) {
	t.StackLow = stackLow
	t.StackTop = stackTop
	if o.Recording != nil {
		creator := uint32(t.Wake.By.Load())
		now := ticks()
		o.resume(t, t.Since, now, creator)
	}
}

// EndThread wakes whoever waits on ended, and gives up the record.
func (o *Observer) EndThread(t *recording.Thread, ended unsafe.Pointer) {
	if o.Recording != nil {
		o.EndWait(t, false)
		o.Wakes(t, ended)
		t.End = ticks()
		for i := range min(t.HoldCount, recording.MaxHolds) {
			if h := &t.Holds[i]; !o.isStale(t, h) && !o.objects[h.Object].isSemaphore() {
				o.recordHold(t, h, t.End)
			}
		}
		t.HoldCount = 0
	}
	o.Discard(t)
}

// Discard gives up a record that no thread uses.
func (o *Observer) Discard(t *recording.Thread) {
	if t.Index == 0 {
		lock()
		o.free(t)
		unlock()
	} else if t.End == 0 {
		t.Process = 0 // it never ran
	}
}

// BeforeFork returns what a child needs of a record, or nil. The original may be in shared memory, and change before
// the child looks.
func (o *Observer) BeforeFork(t *recording.Thread) *recording.Thread {
	lock()
	saved := o.privateThread()
	unlock()
	if saved != nil {
		*saved = recording.Thread{Number: t.Number, StackLow: t.StackLow, StackTop: t.StackTop, Unlisted: t.Unlisted}
		saved.Wake.By.Store(uint64(t.Index))
		for i := range min(t.HoldCount, recording.MaxHolds) {
			if h := &t.Holds[i]; !o.isStale(t, h) && !o.objects[h.Object].traits.shared {
				saved.Holds[saved.HoldCount] = *h
				saved.HoldCount++
			}
		}
	}
	return saved
}

// AfterFork returns the record of a child's one thread, which holds the private locks that it held.
func (o *Observer) AfterFork(saved *recording.Thread, process uint32) *recording.Thread {
	o.forks++
	o.order.forget() // another thread may have been changing it
	o.BeginProcess(process)
	if saved == nil {
		return nil
	}
	t := o.NewThread(nil, saved.Number, 0)
	if t == nil {
		return nil
	}
	t.Wake.By.Store(saved.Wake.By.Load())
	o.BeginThread(t, saved.StackLow, saved.StackTop)
	t.HoldCount = saved.HoldCount
	t.Unlisted = saved.Unlisted
	for i := range t.HoldCount {
		h := &t.Holds[i]
		*h = saved.Holds[i]
		h.Since = t.Start
		it := &o.objects[h.Object]
		it.ownWaiters.Total.Store(0)
		h.Waited = 0
		if h.Reading == 0 {
			me := identity(t)
			it.holder.Store(me)
		}
	}
	return t
}
