/* A timer sets its event, never early, for waiters old and new. Waiting for it is no deadlock. */
/* TEST: no-glibc */
#include "blocked.h"
#include <goposix.h>
#include <limits.h>

static goposix_event_t event;

static void *waiter(void *unused) { return OK(goposix_event_wait(&event)), unused; }

int main(void) {
  pthread_t first = start_blocked(waiter, NULL), second = start_blocked(waiter, NULL);
  struct timespec third_tick = ms_from_now(CLOCK_MONOTONIC, 3 * SOON_MS);
  OK(goposix_event_start_timer(&event, SOON_MS, SOON_MS));
  join(first);
  join(second);
  struct timespec far = ms_from_now(CLOCK_REALTIME, NEVER_MS);
  OK(goposix_event_timedwait(&event, &far));
  CHECK(has_passed(CLOCK_MONOTONIC, third_tick));

  OK(goposix_event_stop_timer(&event));
  OK(goposix_event_reset(&event));
  pause_us(2000 * SOON_MS);
  RETURNS(EBUSY, goposix_event_trywait(&event));

  OK(goposix_event_start_timer(&event, LONG_MAX, LONG_MAX));
  struct timespec soon = ms_from_now(CLOCK_REALTIME, SOON_MS);
  RETURNS(ETIMEDOUT, goposix_event_timedwait(&event, &soon));
  RETURNS(EINVAL, goposix_event_start_timer(&event, -1, 0));
  OK(goposix_event_start_timer(&event, 0, LONG_MAX));
  OK(goposix_event_trywait(&event));
  RETURNS(EBUSY, goposix_event_trywait(&event));
}
