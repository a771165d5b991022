// Virtual time.
#include <string.h>
#include <sys/time.h>
#include <unistd.h>

#include "runtime.h"

#define EPOCH (1700000000 * SECOND) // any date would do
#define LONGEST_WAIT (SECOND * 86400 * 365 * 50)
#define LAST_TIME (4 * LONGEST_WAIT)

enum { READS_BEFORE_POLLING = 64, LONGEST_LEAP_SHIFT = 26 };

static bool is_calendar(clockid_t clock) {
  return clock == CLOCK_REALTIME || clock == CLOCK_REALTIME_COARSE || clock == CLOCK_TAI;
}

int64_t read_clock(clockid_t clock) { return is_calendar(clock) ? EPOCH + now : now; }

// Waits of decades mean "for ever", and adding them up would overflow.
int64_t deadline_after(int64_t nanoseconds) {
  return nanoseconds > LONGEST_WAIT || now > LAST_TIME ? NEVER : now + nanoseconds;
}

int64_t deadline_on(clockid_t clock, const struct timespec *time) {
  return deadline_after(gpx_nanoseconds(time) - read_clock(clock));
}

// A thread that keeps reading the clock is waiting for a time, so the clock speeds up.
void poll_time(void) {
  note_progress();
  if (outcome->threads > 1) note_unmodelled("reads the clock after it has started a thread");
  now += 1000;
  if (self && ++self->clock_reads > READS_BEFORE_POLLING) {
    uint32_t shift = (self->clock_reads - READS_BEFORE_POLLING) / 4;
    now += INT64_C(1) << (shift < LONGEST_LEAP_SHIFT ? shift : LONGEST_LEAP_SHIFT);
    yield_turn();
  }
  if (self && now >= alarm_time) ring_alarm();
}

static int64_t look_at(clockid_t clock) {
  poll_time();
  return read_clock(clock);
}

static struct timespec as_timespec(int64_t time) {
  return (struct timespec){time / SECOND, time % SECOND};
}

EXPORT int clock_gettime(clockid_t clock, struct timespec *result) {
  if (clock > CLOCK_TAI) return gpx_fail(EINVAL);
  ENTER();
  *result = as_timespec(look_at(clock));
  return 0;
}

EXPORT int timespec_get(struct timespec *result, int base) {
  ENTER();
  *result = as_timespec(look_at(CLOCK_REALTIME));
  return base == TIME_UTC ? base : 0;
}

EXPORT int gettimeofday(struct timeval *result, void *zone) {
  ENTER();
  int64_t time = look_at(CLOCK_REALTIME);
  *result = (struct timeval){time / SECOND, time % SECOND / 1000};
  if (zone) memset(zone, 0, sizeof(struct timezone));
  return 0;
}

EXPORT time_t time(time_t *result) {
  ENTER();
  time_t seconds = look_at(CLOCK_REALTIME) / SECOND;
  if (result) *result = seconds;
  return seconds;
}

EXPORT clock_t clock(void) {
  ENTER();
  return look_at(CLOCK_MONOTONIC) / (SECOND / CLOCKS_PER_SEC);
}

void sleep_for(int64_t nanoseconds) {
  if (!self) return;
  cancellation_point();
  int64_t deadline = deadline_after(nanoseconds);
  describe(0); // no thread can tell how long it was
  note_loop_event(VALUES_PASSED);
  if (nanoseconds <= 0) yield_turn();
  while (now < deadline) {
    record(EVENT_SLEEP, OBJECT_NONE, NULL, deadline == NEVER ? NEVER : nanoseconds);
    if (deadline == NEVER)
      idle();
    else
      block_until(deadline);
    cancellation_point();
    if (self->woke_early) record(EVENT_WAKE, OBJECT_NONE, NULL, 0)->flags = FLAG_EARLY;
  }
}

EXPORT unsigned sleep(unsigned seconds) {
  ENTER();
  sleep_for(seconds * SECOND);
  return 0;
}

EXPORT int usleep(useconds_t microseconds) {
  ENTER();
  sleep_for(microseconds * INT64_C(1000));
  return 0;
}

EXPORT int nanosleep(const struct timespec *span, struct timespec *left) {
  (void)left;
  if (!gpx_valid_time(span) || span->tv_sec < 0) return gpx_fail(EINVAL);
  if (ENTER()) touch(TOUCH_READ, span, sizeof *span);
  sleep_for(gpx_nanoseconds(span));
  return 0;
}

EXPORT int clock_nanosleep(clockid_t clock, int flags, const struct timespec *time,
                           struct timespec *left) {
  (void)left;
  if (!gpx_valid_time(time) || time->tv_sec < 0) return EINVAL;
  ENTER();
  sleep_for(gpx_nanoseconds(time) - (flags & TIMER_ABSTIME ? read_clock(clock) : 0));
  return 0;
}

EXPORT int pause(void) {
  ENTER();
  sleep_for(NEVER);
  return gpx_fail(EINTR);
}
