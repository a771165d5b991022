// Command gobridge is the main package of libgoposix. It runs each C thread on a goroutine and
// serves its requests. Build it with make, which adds the linker flags that it needs.
package main

import (
	"math"
	"runtime/debug"
	"sync/atomic"

	"github.com/goposix/goposix/gobridge/internal/dispatch"
	"github.com/goposix/goposix/gobridge/internal/request"
	"github.com/goposix/goposix/gobridge/internal/spin"
	"github.com/goposix/goposix/internal/sync/park"
	"github.com/goposix/goposix/internal/sync/prim"
)

var scheduler *dispatch.Scheduler

// csrc/goruntime/start.c has set the rest of the runtime's settings through its environment.
func init() {
	debug.SetMaxThreads(math.MaxInt32)
	hooks := dispatch.Hooks{
		Run: serve, Current: currentProcessor, HandleInterrupt: handleInterrupt, Retire: retire, Revive: revive, UnblockFaults: unblockFaults,
	}
	scheduler = dispatch.Start(readyQueue(), parallelism(), hooks)
	park.Install(scheduler, buckets())
	finishStart()
}

// serve runs the thread and serves its requests, until it has no more for this level of nesting.
func serve(task *dispatch.Task) {
	for r := resume(task); r != nil; r = resume(task) {
		switch r.Op {
		case request.Yield:
			scheduler.Yield(task)
			continue
		case request.Away:
			scheduler.SuspendUninterrupted(&r.Waiter)
			continue
		// The commonest waits skip a frame, whose return would be mispredicted.
		case request.SemaphoreWait, request.Join:
			if scheduler.MaySpin(task) && !scheduler.CanYield(task.Processor) {
				spin.Wait{Word: (*atomic.Uint32)(r.Object), Mask: spin.EveryBit}.AsGoroutine()
			}
			r.Result = int32((*prim.Semaphore)(r.Object).Wait(&r.Waiter))
			continue
		case request.CondWait:
			r.Result = int32((*prim.Cond)(r.Object).Wait(r.Mutex, r.Caller, &r.Waiter))
			continue
		case request.MutexLock:
			if scheduler.MaySpin(task) {
				spin.Wait{Word: &(*prim.Mutex)(r.Object).State, Mask: prim.MutexLocked, Value: prim.MutexLocked}.AsGoroutine()
			}
		}
		r.Result = int32(r.Serve())
	}
}

// handleInterrupt lets a thread run its signal handlers on its own stack, while its wait stays on ours.
func handleInterrupt(task *dispatch.Task) park.Errno {
	task.IsInterrupted = true
	serve(task)
	return park.Errno(task.Verdict)
}

func main() {}
