/* A recursive mutex counts its owner's locks and is free after as many unlocks. */
#include "objects.h"

static void check_counting(pthread_mutex_t *lock) {
  enum { DEPTH = 70000 }; /* more than 16 bits hold */
  struct timespec past = {0, 0};
  RETURNS(EPERM, pthread_mutex_unlock(lock));
  OK(pthread_mutex_lock(lock));
  OK(pthread_mutex_trylock(lock));
  OK(pthread_mutex_timedlock(lock, &past));
  for (int i = 3; i < DEPTH; i++) OK(pthread_mutex_lock(lock));
  RETURNS(EPERM, in_thread(unlock_only, lock));
  for (int i = 1; i < DEPTH; i++) OK(pthread_mutex_unlock(lock));
  RETURNS(EBUSY, in_thread(trylock_once, lock));
  OK(pthread_mutex_unlock(lock));
  RETURNS(EPERM, pthread_mutex_unlock(lock));
  OK(in_thread(trylock_once, lock));
}

int main(void) {
  pthread_mutex_t lock = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
  check_counting(&lock);
  for (int shared = 0; shared < 2; shared++) {
    INIT_MUTEX(&lock, .type = PTHREAD_MUTEX_RECURSIVE, .shared = shared);
    check_counting(&lock);
  }
}
