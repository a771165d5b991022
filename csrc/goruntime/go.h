/* Go's runtime, as the rest of the library sees it. */
#pragma once
#include "bridge.h"
#include "thread/task.h"

#pragma GCC visibility push(hidden)

/* start.c */
enum { GO_NOT_STARTED, GO_STARTING, GO_RUNNING, GO_FAILED };
extern uint32_t gpx_go_state;
extern bool gpx_go_is_closed;
static inline bool go_takes_threads(void) {
  return __atomic_load_n(&gpx_go_state, __ATOMIC_ACQUIRE) == GO_RUNNING &&
         !RELAXED(gpx_go_is_closed);
}
/* Returns why Go could not start now, or NULL. */
const char *gpx_go_obstacle(void);
/* Takes what Go needs from the environment, while no other thread can change that. */
void gpx_configure_go(void);
/* For the router: starts Go if need be, and does not wait. Returns false if it is too early. */
bool gpx_launch_go(void);
/* Starts Go if need be, and returns whether it takes threads. */
bool gpx_await_go(void);
/* Gives up a start that is under way. Returns false if Go is up. */
bool gpx_abandon_go_start(void);
/* How many Ps the runtime has. */
uint32_t gpx_go_procs(void);

/* sysmon.c */
/* The runtime's sysmon calls these on its own kthread: as it starts, and when it is nudged. */
void gpx_adopt_sysmon(void);
void gpx_pace_sysmon(void);
/* Go is about to get one more kernel thread. */
void gpx_note_go_thread(void);

/* wrap.c */
/* The function that the runtime last asked to run on its first thread. */
extern void *(*gpx_go_main)(void *);
/* Makes the calling kthread ready to run Go code. */
void gpx_prepare_for_go(gpx_kthread *here);

#pragma GCC visibility pop
