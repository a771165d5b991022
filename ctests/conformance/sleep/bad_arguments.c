/* nanosleep reports through errno, and clock_nanosleep through its result alone. */
#include "check.h"

static void *misuse(void *unused) {
  struct timespec bad[] = {{0, -1}, {0, 1000000000}, {-1, 0}}, good = {0, 1};
  for (int i = 0; i < LENGTH(bad); i++) {
    FAILS(EINVAL, nanosleep(&bad[i], NULL));
    errno = 0;
    RETURNS(EINVAL, clock_nanosleep(CLOCK_MONOTONIC, 0, &bad[i], NULL));
    RETURNS(EINVAL, clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &bad[i], NULL));
    OK(errno);
  }
  RETURNS(EINVAL, clock_nanosleep(CLOCK_THREAD_CPUTIME_ID, 0, &good, NULL));
  RETURNS(EINVAL, clock_nanosleep(1000, 0, &good, NULL));
  FAILS(EFAULT, nanosleep(NULL, NULL));
  return unused;
}

int main(void) { in_thread(misuse, NULL); }
