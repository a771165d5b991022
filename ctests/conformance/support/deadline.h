/* The rules that every timed call shares. */
#ifndef DEADLINE_H
#define DEADLINE_H

#include "check.h"

/* Makes a call that cannot succeed, and returns its error code. */
typedef int timed_call(clockid_t clock, const struct timespec *deadline);

static inline void check_deadlines(timed_call *call, clockid_t clock) {
  struct timespec soon = ms_from_now(clock, SOON_MS);
  RETURNS(ETIMEDOUT, call(clock, &soon));
  CHECK(has_passed(clock, soon));
  RETURNS(ETIMEDOUT, call(clock, &soon));
  RETURNS(ETIMEDOUT, call(clock, &(struct timespec){0, 0}));
  RETURNS(ETIMEDOUT, call(clock, &(struct timespec){-5, 0}));
  RETURNS(EINVAL, call(clock, &(struct timespec){soon.tv_sec + 1000, -1}));
  RETURNS(EINVAL, call(clock, &(struct timespec){soon.tv_sec + 1000, 1000000000}));
}

/* For the calls that take a clock. */
static inline void check_clocks(timed_call *call) {
  check_deadlines(call, CLOCK_REALTIME);
  check_deadlines(call, CLOCK_MONOTONIC);
  RETURNS(EINVAL, call(CLOCK_PROCESS_CPUTIME_ID, &(struct timespec){1, 0}));
}

#endif
