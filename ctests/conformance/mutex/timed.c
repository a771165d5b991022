/* Timed locks give up at their deadline, never before, and take a free mutex at any time. */
#include "deadline.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static int timedlock(clockid_t unused, const struct timespec *deadline) {
  (void)unused;
  return pthread_mutex_timedlock(&lock, deadline);
}

static int clocklock(clockid_t clock, const struct timespec *deadline) {
  return pthread_mutex_clocklock(&lock, clock, deadline);
}

static void *time_out(void *unused) {
  check_deadlines(timedlock, CLOCK_REALTIME);
  check_clocks(clocklock);
  return unused;
}

int main(void) {
  struct timespec past = {0, 0};
  OK(pthread_mutex_timedlock(&lock, &past));
  run_threads(3, time_out);
  OK(pthread_mutex_unlock(&lock));
  OK(pthread_mutex_clocklock(&lock, CLOCK_MONOTONIC, &past));
  OK(pthread_mutex_unlock(&lock));
  OK(pthread_mutex_destroy(&lock));
}
