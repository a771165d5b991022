/* What the entry points for threads need of each other. Those of the primitives need only host.h.
 */
#pragma once
#include "binding/calls.h"

#pragma GCC visibility push(hidden)

/* It runs at load, or earlier if another library's constructor creates a thread. */
void gpx_initialise(void);
int gpx_create(pthread_t *id, const pthread_attr_t *attributes, void *(*start)(void *),
               void *argument, uintptr_t site);
int gpx_join(pthread_t id, void **result, gpx_deadline deadline);
/* Returns an error code. */
int gpx_sleep(clockid_t clock, int flags, const struct timespec *time, struct timespec *left);
void gpx_reset_named_semaphores(void);
/* The process, or an ancestor, was not the first that its parent forked. */
extern bool gpx_is_later_child;
void gpx_hook_fork(void);

#pragma GCC visibility pop
