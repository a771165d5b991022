package main

/*
#define BRIDGE_LINKAGE __attribute__((weak))
#include "bridge.h"

#include <stdint.h>

// Integers spare each call cgo's pointer check.
static uintptr_t resume(uintptr_t task) { return (uintptr_t)gpx_resume((struct dispatch_Task *)task); }
*/
import "C"

import (
	"unsafe"

	"github.com/goposix/goposix/gobridge/internal/dispatch"
	"github.com/goposix/goposix/gobridge/internal/request"
	"github.com/goposix/goposix/internal/sync/park"
)

// These give Go's types to what bridge.h declares.

func resume(task *dispatch.Task) *request.Request {
	address := C.resume(C.uintptr_t(uintptr(unsafe.Pointer(task))))
	return *(**request.Request)(unsafe.Pointer(&address))
}

func currentProcessor() *dispatch.Processor { return (*dispatch.Processor)(C.gpx_current_processor()) }

func readyQueue() *dispatch.Ready { return (*dispatch.Ready)(C.gpx_share_with_go().ready_queue) }

func buckets() []park.Bucket {
	shared := C.gpx_share_with_go()
	return unsafe.Slice((*park.Bucket)(shared.buckets), shared.bucket_count)
}

func parallelism() int { return int(C.gpx_share_with_go().parallelism) }

func retire() { C.gpx_retire_carrier() }

func revive() bool { return bool(C.gpx_revive_carrier()) }

func unblockFaults() { C.gpx_unblock_faults() }

func finishStart() { C.gpx_finish_go_start() }
