/* Timed waits give up at their deadline, never before, and take a unit that is there. */
#include "deadline.h"

static sem_t sem;

static int timedwait(clockid_t unused, const struct timespec *deadline) {
  (void)unused;
  return sem_timedwait(&sem, deadline) == -1 ? errno : 0;
}

static int clockwait(clockid_t clock, const struct timespec *deadline) {
  return sem_clockwait(&sem, clock, deadline) == -1 ? errno : 0;
}

static void *time_out(void *unused) {
  check_deadlines(timedwait, CLOCK_REALTIME);
  check_clocks(clockwait);
  return unused;
}

int main(void) {
  struct timespec past = {0, 0};
  for (int shared = 0; shared < 2; shared++) {
    OK(sem_init(&sem, shared, 2));
    OK(sem_timedwait(&sem, &past));
    OK(sem_clockwait(&sem, CLOCK_MONOTONIC, &past));
    run_threads(3, time_out);
    RETURNS(0, value_of(&sem));
    OK(sem_destroy(&sem));
  }
}
