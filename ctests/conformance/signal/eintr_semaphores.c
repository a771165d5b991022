/* A handler ends a semaphore wait with EINTR. SA_RESTART resumes sem_wait, but no timed wait. */
#include "handler.h"

static sem_t sem;

static void *wait_for_post(void *timed) {
  struct timespec never = ms_from_now(CLOCK_REALTIME, NEVER_MS);
  return (void *)(long)((timed ? sem_timedwait(&sem, &never) : sem_wait(&sem)) ? errno : 0);
}

static void check_outcome(int flags, long timed, int want) {
  install(SIGUSR1, count_signal, flags);
  for (int shared = 0; shared < 2; shared++) {
    OK(sem_init(&sem, shared, 0));
    pthread_t waiter = start_blocked(wait_for_post, (void *)timed);
    interrupt(waiter);
    OK(sem_post(&sem));
    RETURNS(want, (long)join(waiter));
    RETURNS(want == EINTR, value_of(&sem));
  }
}

int main(void) {
  check_outcome(0, 0, EINTR);
  check_outcome(0, 1, EINTR);
  check_outcome(SA_RESTART, 0, 0);
  check_outcome(SA_RESTART, 1, EINTR);
}
