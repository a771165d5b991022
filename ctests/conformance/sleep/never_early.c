/* Every kind of sleep lasts at least as long as asked. */
#include "check.h"
#include <unistd.h>

static void *nap(void *id) {
  clockid_t clocks[] = {CLOCK_REALTIME, CLOCK_MONOTONIC, CLOCK_BOOTTIME};
  clockid_t clock = clocks[(long)id % LENGTH(clocks)];
  long us = 50 << (long)id;
  struct timespec span = {0, us * 1000}, end = us_from_now(CLOCK_MONOTONIC, 3 * us);
  OK(usleep(us));
  OK(nanosleep(&span, NULL));
  OK(clock_nanosleep(clock, 0, &span, NULL));
  CHECK(has_passed(CLOCK_MONOTONIC, end));
  end = us_from_now(clock, us);
  OK(clock_nanosleep(clock, TIMER_ABSTIME, &end, NULL));
  CHECK(has_passed(clock, end));
  OK(clock_nanosleep(clock, TIMER_ABSTIME, &end, NULL));
  OK(sleep(0));
  OK(usleep(0));
  return NULL;
}

int main(void) { run_threads(9, nap); }
