/* Go's runtime, as the rest of the library sees it. This folder keeps it out of the program's way:
 *
 * - Go calls pthread_create and others that we replace, so the linker sends its calls to wrap.c.
 * - The program may have freed its environment, so Go gets one of our making.
 * - Go leaves garbage for each kernel thread that it ends. So an idle carrier's kernel thread ends
 *   inside a call to C, which later returns on a new one.
 * - Go's sysmon thread polls every 20 microseconds. It gets a wide timer slack until the kernel
 *   threads could use up Go's processors.
 *
 * ctests/abi/go_release_test.go lists and tests the details of Go's runtime that this relies on. */
#pragma once
#include "bridge.h"
#include "signal/signals.h"

#pragma GCC visibility push(hidden)

/* start.c */
enum { GO_NOT_STARTED, GO_LACKS_THREADS, GO_STARTING, GO_RUNNING, GO_FAILED };
extern uint32_t gpx_go_state;
static inline bool go_takes_threads(void) {
  return __atomic_load_n(&gpx_go_state, __ATOMIC_ACQUIRE) == GO_RUNNING && !RELAXED(gpx_is_limited);
}
/* Takes what Go needs from the environment, while no other thread can change that. */
void gpx_configure_go(void);
/* Starts Go if need be, and does not wait. Returns false if it is too early. */
bool gpx_launch_go(void);
/* Starts Go if need be, and returns whether it takes threads. */
bool gpx_await_go(void);
/* For a process that does not wait for Go: starts it once the threads have lasted a while. */
void gpx_launch_go_when_due(void);
/* Go finishes starting, or never starts. */
void gpx_settle_go(void);
/* Readies Go for a filter that may forbid new kernel threads. Every task must be bound. */
void gpx_seal_go(void);
/* Returns once the state is within a range. */
void gpx_await_go_states(uint32_t first, uint32_t last);
/* How many Ps the runtime has. */
uint32_t gpx_go_procs(void);

/* obstacles.c */
/* Returns why Go could not start now, or NULL. */
const char *gpx_go_obstacle(void);
bool gpx_limit_hinders_go(int resource, rlim_t most);

/* descriptors.c: for the kernel thread that starts Go, before and after. */
void gpx_keep_go_from_descriptors(void);
void gpx_restore_file_limit(void);

/* sysmon.c */
/* The runtime's sysmon calls this as it starts. */
void gpx_adopt_sysmon(void);
/* Go is about to get one more kernel thread. */
void gpx_note_go_thread(void);

/* wrap.c */
/* The function that the runtime last asked to run on its first thread. */
extern void *(*gpx_go_main)(void *);
/* Starts kthreads that Go is about to ask for. Returns false if it cannot. */
bool gpx_start_spare_threads(int count);
/* Makes the calling kthread ready to run Go code. */
void gpx_prepare_for_go(gpx_kthread *here);

#pragma GCC visibility pop
