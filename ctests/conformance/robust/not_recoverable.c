/* Unlocking without a repair ruins the mutex for present and future waiters. */
/* TEST: no-glibc (2.36 leaves a waiter asleep) */
/* TEST: native */
#include "blocked.h"
#include "objects.h"

int main(void) {
  pthread_mutex_t lock;
  pthread_t waiters[3];
  INIT_MUTEX(&lock, .robust = 1);
  OK(in_thread(lock_and_keep, &lock));
  RETURNS(EOWNERDEAD, in_thread(lock_and_keep, &lock));
  RETURNS(EOWNERDEAD, pthread_mutex_lock(&lock));
  for (int i = 0; i < LENGTH(waiters); i++) waiters[i] = start_blocked(lock_and_keep, &lock);
  OK(pthread_mutex_unlock(&lock));
  for (int i = 0; i < LENGTH(waiters); i++) RETURNS(ENOTRECOVERABLE, (long)join(waiters[i]));
  RETURNS(ENOTRECOVERABLE, pthread_mutex_lock(&lock));
  RETURNS(ENOTRECOVERABLE, pthread_mutex_trylock(&lock));
  OK(pthread_mutex_destroy(&lock));
}
