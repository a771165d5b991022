/* Readers share, a writer excludes all, and a writer that locks again gets EDEADLK. */
#include "objects.h"

static void check_entry(pthread_rwlock_t *lock) {
  struct timespec never = ms_from_now(CLOCK_REALTIME, NEVER_MS);
  OK(pthread_rwlock_rdlock(lock));
  OK(in_thread(read_once, lock));
  OK(in_thread(tryread_once, lock));
  RETURNS(EBUSY, in_thread(trywrite_once, lock));
  OK(pthread_rwlock_unlock(lock));

  OK(pthread_rwlock_wrlock(lock));
  RETURNS(EBUSY, in_thread(tryread_once, lock));
  RETURNS(EBUSY, in_thread(trywrite_once, lock));
  RETURNS(EBUSY, pthread_rwlock_tryrdlock(lock));
  RETURNS(EBUSY, pthread_rwlock_trywrlock(lock));
  RETURNS(EDEADLK, pthread_rwlock_rdlock(lock));
  RETURNS(EDEADLK, pthread_rwlock_wrlock(lock));
  RETURNS(EDEADLK, pthread_rwlock_timedrdlock(lock, &never));
  RETURNS(EDEADLK, pthread_rwlock_timedwrlock(lock, &never));
  OK(pthread_rwlock_unlock(lock));
  OK(in_thread(trywrite_once, lock));
  OK(pthread_rwlock_destroy(lock));
}

int main(void) {
  pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
  check_entry(&lock);
  memset(&lock, 0xa5, sizeof lock);
  OK(pthread_rwlock_init(&lock, NULL));
  check_entry(&lock);
  init_rwlock(&lock, PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP, PTHREAD_PROCESS_SHARED);
  check_entry(&lock);
}
