/* A task's sleep frees its carrier. Any other thread's is libc's. */
#include "entry.h"

static int sleep_in_libc(clockid_t clock, int flags, const struct timespec *time,
                         struct timespec *left) {
  gpx_libc_wait wait;
  gpx_begin_libc_wait(&wait, request_Sleep, NULL, FOREVER);
  int error = LIBC(clock_nanosleep)(clock, flags, time, left);
  gpx_end_libc_wait(&wait);
  return error;
}

int gpx_sleep(clockid_t clock, int flags, const struct timespec *time, struct timespec *left) {
  gpx_thread *self = (gpx_thread *)gpx_current;
  if (!self) return LIBC(clock_nanosleep)(clock, flags, time, left);
  if (!gpx_can_park(self) || !gpx_valid_clock(clock) || !time)
    return sleep_in_libc(clock, flags, time, left);
  if (time->tv_sec < 0 || !gpx_valid_time(time)) return EINVAL;
  request_Request request;
  bool relative = !(flags & TIMER_ABSTIME);
  gpx_prepare(&request, request_Sleep, NULL,
              (gpx_deadline){relative ? CLOCK_MONOTONIC : clock, time});
  if (relative) request.Waiter.Deadline += park_ReadClock(park_Monotonic);
  request.Waiter.Cancellable = true;
  if (gpx_block(&request, false) != EINTR) return 0;
  int64_t remaining = request.Waiter.Deadline - park_ReadClock(park_Monotonic);
  if (relative && left) *left = gpx_timespec(remaining > 0 ? remaining : 0);
  return EINTR;
}

static int sleep_for(const struct timespec *time, struct timespec *left) {
  int error = gpx_sleep(CLOCK_REALTIME, 0, time, left);
  return error ? gpx_fail(error) : 0;
}

EXPORT int clock_nanosleep(clockid_t clock, int flags, const struct timespec *time,
                           struct timespec *left) {
  OBSERVE_CALL();
  return gpx_sleep(clock, flags, time, left);
}

EXPORT int nanosleep(const struct timespec *time, struct timespec *left) {
  OBSERVE_CALL();
  return sleep_for(time, left);
}

EXPORT int usleep(useconds_t microseconds) {
  OBSERVE_CALL();
  struct timespec time = gpx_timespec(microseconds * 1000L);
  return sleep_for(&time, NULL);
}

EXPORT unsigned sleep(unsigned seconds) {
  OBSERVE_CALL();
  struct timespec time = {seconds, 0};
  return sleep_for(&time, &time) == 0 ? 0 : time.tv_sec;
}

EXPORT int sched_yield(void) {
  OBSERVE_CALL();
  gpx_yield();
  return 0;
}
