/* Condition attributes have their defaults, keep their values and refuse invalid ones. */
#include "attribute.h"

int main(void) {
  pthread_condattr_t attr;
  pthread_cond_t cond;
  OK(pthread_condattr_init(&attr));
  CHECK_ATTRIBUTE(pthread_condattr, &attr, clock, CLOCK_REALTIME, CLOCK_MONOTONIC);
  CHECK_ATTRIBUTE(pthread_condattr, &attr, pshared, PTHREAD_PROCESS_PRIVATE,
                  PTHREAD_PROCESS_SHARED);
  RETURNS(EINVAL, pthread_condattr_setclock(&attr, CLOCK_PROCESS_CPUTIME_ID));
  OK(pthread_cond_init(&cond, &attr));
  OK(pthread_condattr_destroy(&attr));
  OK(pthread_cond_destroy(&cond));
}
