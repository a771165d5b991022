#include "mechanism.h"

FITS(mech_Event, goposix_event_t);
_Static_assert(GOPOSIX_EVENT_AUTO_RESET == mech_AutoReset &&
                   GOPOSIX_EVENT_MANUAL_RESET == mech_ManualReset,
               "the same kinds");

EXPORT int goposix_event_init(goposix_event_t *event, int kind) {
  mech_Event fresh = {0};
  int result = mech_Event_Init(&fresh, kind);
  if (result == 0) *(mech_Event *)event = fresh;
  if (OBSERVED && result == 0) OBSERVE_CALL(), gpx_observe_init(event, recording_Event, 0);
  return result;
}

EXPORT int goposix_event_set(goposix_event_t *event) {
  if (OBSERVED) gpx_observe_wake(event);
  mech_Event_Set((mech_Event *)event);
  return 0;
}

EXPORT int goposix_event_reset(goposix_event_t *event) {
  mech_Event_Reset((mech_Event *)event);
  return 0;
}

static int try_wait(goposix_event_t *event) { return mech_Event_Wait((mech_Event *)event, NULL); }

static int await_set(goposix_event_t *event, const struct timespec *time) {
  if (bad_time(time)) return EINVAL;
  if (OBSERVED) gpx_observe_acquire(event, recording_Event, TAKEN_PLAINLY);
  return try_wait(event) == 0 ? 0 : block_on(request_EventWait, event, 0, NULL, time);
}

EXPORT int goposix_event_wait(goposix_event_t *event) {
  OBSERVE_CALL();
  return await_set(event, NULL);
}

EXPORT int goposix_event_trywait(goposix_event_t *event) { return try_wait(event); }

EXPORT int goposix_event_timedwait(goposix_event_t *event, const struct timespec *time) {
  OBSERVE_CALL();
  return await_set(event, time);
}

static int64_t nanoseconds(long milliseconds) {
  const int64_t each = NANOSECONDS_PER_SECOND / 1000;
  if (milliseconds < 0) return -1;
  return milliseconds > park_Never / each ? park_Never : milliseconds * each;
}

EXPORT int goposix_event_start_timer(goposix_event_t *event, long delay_ms, long period_ms) {
  return mech_Event_StartTimer((mech_Event *)event, nanoseconds(delay_ms), nanoseconds(period_ms));
}

EXPORT int goposix_event_stop_timer(goposix_event_t *event) {
  mech_Event_StopTimer((mech_Event *)event);
  return 0;
}
