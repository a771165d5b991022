/* A normal or adaptive mutex is busy even to its owner, and may not be destroyed while held. */
#include "objects.h"

static void check_plain(pthread_mutex_t *lock) {
  OK(pthread_mutex_trylock(lock));
  RETURNS(EBUSY, pthread_mutex_trylock(lock));
  RETURNS(EBUSY, in_thread(trylock_once, lock));
  struct timespec soon = ms_from_now(CLOCK_REALTIME, SOON_MS);
  RETURNS(ETIMEDOUT, pthread_mutex_timedlock(lock, &soon));
  RETURNS(EBUSY, pthread_mutex_destroy(lock));
  RETURNS(EINVAL, pthread_mutex_consistent(lock));
  OK(pthread_mutex_unlock(lock));
  OK(in_thread(trylock_once, lock));
  OK(pthread_mutex_destroy(lock));
}

int main(void) {
  pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER,
                  adaptive = PTHREAD_ADAPTIVE_MUTEX_INITIALIZER_NP;
  check_plain(&lock);
  check_plain(&adaptive);
  memset(&lock, 0xa5, sizeof lock);
  OK(pthread_mutex_init(&lock, NULL));
  check_plain(&lock);
}
