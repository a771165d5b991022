/* All that Go calls in the C half of the library, which make compiles from csrc and links in. */
#pragma once
#include <stdbool.h>

/* bridge.go asks for weak symbols, so that go build and go vet work without the C half. */
#ifndef BRIDGE_LINKAGE
#define BRIDGE_LINKAGE
#endif
#define BRIDGE BRIDGE_LINKAGE __attribute__((visibility("hidden")))

struct dispatch_Task;
struct request_Request;

typedef struct {
  void *ready_queue; /* to which C adds the threads that it starts or wakes */
  void *buckets;     /* the table of wait queues */
  int bucket_count;
  int parallelism; /* how many threads should run at once */
} gpx_shared_with_go;

BRIDGE gpx_shared_with_go gpx_share_with_go(void);
/* Announces that Go is up, and ends the kernel thread that started it. */
BRIDGE _Noreturn void gpx_finish_go_start(void);
/* Runs a thread on its own stack until it must wait, and returns what for. Returns NULL once it has
 * ended, has left for a kernel thread of its own, or has handled an interruption. The answer
 * cannot lie in the task, which by then may be running elsewhere or have been reused. */
BRIDGE struct request_Request *gpx_resume(struct dispatch_Task *task);
/* Returns the dispatch_Processor of the caller's latest turn, or NULL if it is on no carrier. */
BRIDGE void *gpx_current_processor(void);
/* Gives up the calling kernel thread, and returns after gpx_revive_carrier has chosen this call. */
BRIDGE void gpx_retire_carrier(void);
/* Returns false if no carrier is retired, or no kernel thread is to be had. */
BRIDGE bool gpx_revive_carrier(void);
/* Lets the program's handler see a fault that Go has on the program's memory. */
BRIDGE void gpx_unblock_faults(void);
