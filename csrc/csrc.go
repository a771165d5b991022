// Package csrc is the C half of libgoposix: the entry points, the stack switch, signals and the
// choice of scope. This file is all that Go sees of it.
package csrc

/*
#cgo CFLAGS: -O2 -D_GNU_SOURCE -U_FORTIFY_SOURCE
#cgo CFLAGS: -fvisibility=hidden -fno-strict-aliasing -fasynchronous-unwind-tables
#include "go.h"

// Integers spare each call cgo's pointer check.
static uintptr_t resume(uintptr_t task) { return (uintptr_t)gpx_resume((sched_Task *)task); }
static void *ready_queue(void) { return &gpx_ready; }
static void *buckets(void) { return gpx_buckets; }
static int parallelism(void) { return gpx_parallelism; }
static bool may_end_thread(void) { return !gpx_record.kthread->is_parent; }
*/
import "C"

import (
	"unsafe"

	"github.com/goposix/goposix/internal/park"
	"github.com/goposix/goposix/internal/request"
	"github.com/goposix/goposix/internal/sched"
)

// Resume runs a C thread on its own stack until it must wait, and returns what for. It returns nil
// once the thread has ended, has left for a kernel thread of its own, or has finished attending to
// an interruption.
func Resume(task *sched.Task) *request.Request {
	address := C.resume(C.uintptr_t(uintptr(unsafe.Pointer(task))))
	return *(**request.Request)(unsafe.Pointer(&address))
}

// ReadyQueue returns the queue to which C adds the threads that it starts or wakes.
func ReadyQueue() *sched.Ready { return (*sched.Ready)(C.ready_queue()) }

// Buckets returns the table of wait queues that C and Go share.
func Buckets() []park.Bucket { return unsafe.Slice((*park.Bucket)(C.buckets()), C.BUCKET_COUNT) }

// Parallelism returns how many threads should run at once.
func Parallelism() int { return int(C.parallelism()) }

// MayEndThread reports whether the calling kernel thread has never forked.
func MayEndThread() bool { return bool(C.may_end_thread()) }

// FinishStart announces that Go is up, and ends the kernel thread that started it.
func FinishStart() { C.gpx_finish_go_start() }
