/* An automatic reset lets one waiter through, and a manual one all, even if a reset follows. */
/* TEST: no-glibc */
#include "blocked.h"
#include <goposix.h>

static goposix_event_t event;
static atomic_int through;

static void *waiter(void *unused) {
  OK(goposix_event_wait(&event));
  through++;
  return unused;
}

int main(void) {
  pthread_t first = start_blocked(waiter, NULL), second = start_blocked(waiter, NULL);
  OK(goposix_event_set(&event));
  RETURNS(EBUSY, goposix_event_trywait(&event));
  join(first);
  RETURNS(1, through);
  for (int i = 0; i < 3; i++) OK(goposix_event_set(&event));
  join(second);
  OK(goposix_event_trywait(&event));
  RETURNS(EBUSY, goposix_event_trywait(&event));

  RETURNS(EINVAL, goposix_event_init(&event, 2));
  OK(goposix_event_init(&event, GOPOSIX_EVENT_MANUAL_RESET));
  first = start_blocked(waiter, NULL), second = start_blocked(waiter, NULL);
  OK(goposix_event_set(&event));
  OK(goposix_event_trywait(&event));
  OK(goposix_event_reset(&event));
  join(first);
  join(second);
  struct timespec soon = ms_from_now(CLOCK_REALTIME, SOON_MS);
  RETURNS(ETIMEDOUT, goposix_event_timedwait(&event, &soon));
  CHECK(has_passed(CLOCK_REALTIME, soon));
}
