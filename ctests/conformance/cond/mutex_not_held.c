/* Waiting with a mutex that knows its owner, and is not the caller's, gives EPERM. */
#include "objects.h"

int main(void) {
  pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
  pthread_mutex_t locks[] = {PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP,
                             PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP};
  struct timespec never = ms_from_now(CLOCK_REALTIME, NEVER_MS);
  for (int i = 0; i < LENGTH(locks); i++) {
    RETURNS(EPERM, pthread_cond_wait(&cond, &locks[i]));
    OK(in_thread(lock_and_keep, &locks[i]));
    RETURNS(EPERM, pthread_cond_timedwait(&cond, &locks[i], &never));
  }
  OK(pthread_cond_destroy(&cond));
}
