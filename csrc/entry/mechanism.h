/* What the entry points of goposix.h share. */
#pragma once
#include "goposix.h"
#include "system/host.h"
#include "system/notes.h"

#include <string.h>

#define FITS(state, type)                                                                          \
  _Static_assert(sizeof(state) <= sizeof(type) && _Alignof(state) <= _Alignof(type), "fits")

static inline bool bad_time(const struct timespec *time) { return time && !gpx_valid_time(time); }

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
