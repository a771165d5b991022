/* A child does not own the shared locks that the thread which forked it holds. */
#include "child.h"
#include "objects.h"

static void *time_out_reading(void *lock) {
  struct timespec soon = ms_from_now(CLOCK_REALTIME, SOON_MS);
  return (void *)(long)pthread_rwlock_timedrdlock(lock, &soon);
}

static void *check_ownership(void *unused) {
  pthread_mutex_t *lock = map_page(MAP_SHARED);
  int types[] = {PTHREAD_MUTEX_RECURSIVE, PTHREAD_MUTEX_ERRORCHECK};
  for (int i = 0; i < LENGTH(types); i++) {
    INIT_MUTEX(lock, .type = types[i], .shared = 1);
    OK(pthread_mutex_lock(lock));
    RETURNS(EBUSY, in_child(trylock_once, lock));
    RETURNS(EPERM, in_child(unlock_only, lock));
    OK(pthread_mutex_unlock(lock));
  }
  pthread_rwlock_t *rwlock = map_page(MAP_SHARED);
  init_rwlock(rwlock, PTHREAD_RWLOCK_PREFER_READER_NP, PTHREAD_PROCESS_SHARED);
  OK(pthread_rwlock_wrlock(rwlock));
  RETURNS(ETIMEDOUT, in_child(time_out_reading, rwlock));
  return unused;
}

int main(void) {
  check_ownership(NULL);
  in_thread(check_ownership, NULL);
}
