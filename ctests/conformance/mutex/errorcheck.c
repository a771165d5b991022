/* An error-checking mutex reports a second lock, and an unlock by anyone but its owner. */
#include "objects.h"

static void check_errors(pthread_mutex_t *lock) {
  struct timespec never = ms_from_now(CLOCK_REALTIME, NEVER_MS);
  RETURNS(EPERM, pthread_mutex_unlock(lock));
  OK(pthread_mutex_lock(lock));
  RETURNS(EDEADLK, pthread_mutex_lock(lock));
  RETURNS(EDEADLK, pthread_mutex_timedlock(lock, &never));
  RETURNS(EDEADLK, pthread_mutex_clocklock(lock, CLOCK_REALTIME, &never));
  RETURNS(EBUSY, pthread_mutex_trylock(lock));
  RETURNS(EPERM, in_thread(unlock_only, lock));
  RETURNS(EBUSY, pthread_mutex_destroy(lock));
  OK(pthread_mutex_unlock(lock));
  RETURNS(EPERM, pthread_mutex_unlock(lock));
  OK(pthread_mutex_destroy(lock));
}

int main(void) {
  pthread_mutex_t lock = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
  check_errors(&lock);
  for (int shared = 0; shared < 2; shared++) {
    INIT_MUTEX(&lock, .type = PTHREAD_MUTEX_ERRORCHECK, .shared = shared);
    check_errors(&lock);
  }
}
