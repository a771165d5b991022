/* What the entry points of goposix.h share. */
#pragma once
#include "goposix.h"
#include "system/host.h"
#include "system/notes.h"

#include <string.h>

#define FITS(state, type)                                                                          \
  _Static_assert(sizeof(state) <= sizeof(type) && _Alignof(state) <= _Alignof(type), "fits")

static inline bool bad_time(const struct timespec *time) {
  return !gpx_valid_deadline((gpx_deadline){CLOCK_REALTIME, time});
}

/* Follows a call that takes an object, and returns its result. */
static inline int observe_taking(int result, void *object, uint32_t kind, bool waits_for_ever) {
  if (OBSERVED && result == 0)
    gpx_observe_acquire(object, kind, waits_for_ever ? TAKEN_PLAINLY : TAKEN_OR_BACKS_OFF);
  if (OBSERVED && result == EBUSY) gpx_observe_failed_try(object, kind);
  return result;
}

/* Not inlined, so that a caller may wait more than once; see gpx_current. */
static NOINLINE __attribute__((unused)) int block_on(uint32_t op, void *object, uint32_t value,
                                                     mech_Monitor *monitor,
                                                     const struct timespec *time) {
  request_Request request;
  gpx_prepare(&request, op, object, (gpx_deadline){CLOCK_REALTIME, time});
  request.Value = value;
  request.Mutex = (prim_Mutex *)monitor;
  return gpx_block(&request, false);
}
