// Command gobridge is the main package of libgoposix. It runs each C thread on a goroutine and
// serves its requests. Build it with make, which adds the linker flags that it needs.
package main

import "C"

import (
	"math"
	"runtime/debug"

	"github.com/goposix/goposix/csrc"
	"github.com/goposix/goposix/internal/park"
	"github.com/goposix/goposix/internal/prim"
	"github.com/goposix/goposix/internal/request"
	"github.com/goposix/goposix/internal/sched"
)

var scheduler *sched.Scheduler

// csrc/go_start.c has set the rest of the runtime's settings through its environment.
func init() {
	debug.SetMaxThreads(math.MaxInt32)
	hooks := sched.Hooks{Run: serve, Attend: attend, MayEndThread: csrc.MayEndThread}
	scheduler = sched.Start(csrc.ReadyQueue(), csrc.Parallelism(), hooks)
	park.Install(scheduler, csrc.Buckets())
	csrc.FinishStart()
}

// serve runs the thread and serves its requests, until it has no more for this level of nesting.
func serve(task *sched.Task) {
	for r := csrc.Resume(task); r != nil; r = csrc.Resume(task) {
		switch r.Op {
		case request.Yield:
			scheduler.Yield(task)
			continue
		case request.Away:
			scheduler.SuspendUninterrupted(&r.Waiter)
			continue
		// The commonest waits skip a frame, whose return would be mispredicted.
		case request.SemaphoreWait:
			r.Result = int32((*prim.Semaphore)(r.Object).Wait(&r.Waiter))
			continue
		case request.CondWait:
			r.Result = int32((*prim.Cond)(r.Object).Wait(r.Mutex, r.Caller, &r.Waiter))
			continue
		case request.MutexLock:
			scheduler.BackOff(&(*prim.Mutex)(r.Object).State)
		}
		r.Result = int32(r.Serve())
	}
}

// attend lets a thread run its signal handlers on its own stack, while its wait stays on ours.
func attend(task *sched.Task) park.Errno {
	task.Attending = true
	serve(task)
	return park.Errno(task.Verdict)
}

func main() {}
