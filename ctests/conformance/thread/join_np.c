/* The GNU joins report a running thread and leave it joinable. */
#include "objects.h"

int main(void) {
  sem_t gate;
  void *result = &gate;
  OK(sem_init(&gate, 0, 0));
  pthread_t thread = start(wait_once, &gate);
  RETURNS(EBUSY, pthread_tryjoin_np(thread, &result));
  struct timespec deadline = ms_from_now(CLOCK_REALTIME, SOON_MS);
  RETURNS(ETIMEDOUT, pthread_timedjoin_np(thread, &result, &deadline));
  CHECK(has_passed(CLOCK_REALTIME, deadline));
  deadline = ms_from_now(CLOCK_MONOTONIC, SOON_MS);
  RETURNS(ETIMEDOUT, pthread_clockjoin_np(thread, &result, CLOCK_MONOTONIC, &deadline));
  CHECK(has_passed(CLOCK_MONOTONIC, deadline));
  RETURNS(EINVAL, pthread_clockjoin_np(thread, &result, CLOCK_PROCESS_CPUTIME_ID, &deadline));
  OK(sem_post(&gate));
  deadline = ms_from_now(CLOCK_REALTIME, NEVER_MS);
  OK(pthread_timedjoin_np(thread, &result, &deadline));
  CHECK(result == NULL);

  thread = start(do_nothing, &gate);
  AWAIT(pthread_tryjoin_np(thread, &result) != EBUSY);
  CHECK(result == &gate);
}
