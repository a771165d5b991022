// Virtual time.
#include <string.h>
#include <sys/time.h>
#include <unistd.h>

#include "wrap.h"

int64_t park_ReadClock(int32_t clock) {
  return clock == park_Realtime ? model_Run_Date(run) : run->Now;
}

static uint32_t kind_of(clockid_t clock) {
  bool is_calendar =
      clock == CLOCK_REALTIME || clock == CLOCK_REALTIME_COARSE || clock == CLOCK_TAI;
  return is_calendar ? model_Calendar : model_Monotonic;
}

static int64_t read_clock(clockid_t clock) {
  return park_ReadClock(kind_of(clock) == model_Calendar ? park_Realtime : park_Monotonic);
}

static int64_t tell_time(clockid_t clock) {
  run->ClocksRead |= 1 << kind_of(clock);
  return read_clock(clock);
}

void use_deadline(Operation *op, clockid_t clock, const struct timespec *time) {
  READS_ONE(time);
  if (time)
    judge_Judges_CheckDeadline(&engine.Judges, op, kind_of(clock), time->tv_sec, time->tv_nsec);
}

int64_t deadline_on(clockid_t clock, const struct timespec *time) {
  return model_Run_DeadlineAfter(run, gpx_nanoseconds(time) - read_clock(clock));
}

static int give_time(clockid_t clock, struct timespec *result) {
  if (clock > CLOCK_TAI) return gpx_fail(EINVAL);
  *result = (struct timespec){tell_time(clock) / SECOND, read_clock(clock) % SECOND};
  return 0;
}

static int give_time_of_day(struct timeval *result, void *zone) {
  int64_t time = tell_time(CLOCK_REALTIME);
  *result = (struct timeval){time / SECOND, time % SECOND / 1000};
  if (zone) *(struct timezone *)zone = (struct timezone){0};
  return 0;
}

static time_t give_seconds(time_t *result) {
  time_t seconds = tell_time(CLOCK_REALTIME) / SECOND;
  return result ? *result = seconds : seconds;
}

#define READING KIND(ReadClock), IS(model_Incidental | model_Opaque)
WRAP(int, clock_gettime, (clockid_t clock, struct timespec *result), (clock, result),
     give_time(clock, result), (READING), WRITES_ONE(result))
WRAP(int, timespec_get, (struct timespec * result, int base), (result, base),
     (give_time(CLOCK_REALTIME, result), base == TIME_UTC ? base : 0), (READING),
     WRITES_ONE(result))
WRAP(int, gettimeofday, (struct timeval * result, void *zone), (result, zone),
     give_time_of_day(result, zone), (READING), WRITES_ONE(result),
     WRITES_ONE((struct timezone *)zone))
WRAP(time_t, time, (time_t * result), (result), give_seconds(result), (READING), WRITES_ONE(result))

EXPORT clock_t clock(void) {
  APPLY(READING);
  return run->Now / (SECOND / CLOCKS_PER_SEC);
}

// No thread can tell how long a sleep was, so its span is not among the arguments.
static void list_span(Operation *op) { READS_ONE((const struct timespec *)op->Rest); }

#define SLEEP(nanoseconds, span)                                                                   \
  APPLY(KIND(Sleep), .Deadline = nanoseconds, IS(model_Incidental), .Rest = (void *)span,          \
        .Bytes = list_span)

static int after_sleep(int64_t time_left, struct timespec *left) {
  if (time_left && left) *left = (struct timespec){time_left / SECOND, time_left % SECOND};
  return time_left ? EINTR : 0;
}

EXPORT unsigned sleep(unsigned seconds) { return SLEEP(seconds * SECOND, NULL) / SECOND; }

EXPORT int usleep(useconds_t microseconds) {
  return SLEEP(microseconds * INT64_C(1000), NULL) ? gpx_fail(EINTR) : 0;
}

EXPORT int nanosleep(const struct timespec *span, struct timespec *left) {
  if (!gpx_valid_time(span) || span->tv_sec < 0) return gpx_fail(EINVAL);
  return after_sleep(SLEEP(gpx_nanoseconds(span), span), left) ? gpx_fail(EINTR) : 0;
}

EXPORT int clock_nanosleep(clockid_t clock, int flags, const struct timespec *time,
                           struct timespec *left) {
  if (!gpx_valid_time(time) || time->tv_sec < 0) return EINVAL;
  int64_t start = flags & TIMER_ABSTIME ? read_clock(clock) : 0;
  return after_sleep(SLEEP(gpx_nanoseconds(time) - start, time), start ? NULL : left);
}
