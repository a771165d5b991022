/* What the entry points tell gobridge/internal/observe. A kind is one of recording_*. Each call but
 * those in the macros needs OBSERVED to be true. */
#pragma once

/* The checker compiles the entry points too, and has its own means. */
#ifdef GPX_LIBRARY
extern uint32_t gpx_is_observed;
#define OBSERVED __builtin_expect(gpx_is_observed, 0)
#else
#define OBSERVED 0
#endif

/* CALL_SITE, with the callers' sites if the program is observed. It also marks the start of a call,
 * to which the functions below refer. Only an exported function may use it. */
#define PROGRAM_SITE                                                                               \
  (OBSERVED ? gpx_observe_call(CALL_SITE, __builtin_frame_address(0)) : CALL_SITE)
#define OBSERVE_CALL() ((void)PROGRAM_SITE)
uintptr_t gpx_observe_call(uintptr_t site, void *frame);

/* How an object is taken. A try, or a call with a deadline, backs off. */
enum { TAKEN_PLAINLY = 0, TAKEN_TO_READ = 1, TAKEN_OR_BACKS_OFF = 2 };

/* These follow the call. Only a semaphore has a value. */
void gpx_observe_init(void *object, uint32_t kind, uint32_t value);
void gpx_observe_destroy(void *object);
void gpx_observe_acquire(void *object, uint32_t kind, uint32_t how);
void gpx_observe_failed_try(void *object, uint32_t kind);
/* These come before it, since it may let another thread free the object. */
void gpx_observe_release(void *object, uint32_t kind);
void gpx_observe_wake(void *object);
/* A release that a handler may make in the middle of another call. */
void gpx_observe_post(void *semaphore, uintptr_t site, void *frame);

/* gpx_block calls these for the waits that it serves. */
void gpx_observe_wait(void *object, uint32_t kind);
void gpx_observe_end_of_wait(bool woken);

/* The reason and the action are snapshot_*. */
void gpx_observe_mistake(uint32_t reason, uint32_t action, void *object);
