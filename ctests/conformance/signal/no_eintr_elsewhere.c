/* Locks, condition waits, barriers and joins run the handler and go on waiting. */
#include "handler.h"
#include "objects.h"
#include "waiters.h"

static pthread_mutex_t held = PTHREAD_MUTEX_INITIALIZER;
static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
static pthread_barrier_t barrier;

static void *timedlock_once(void *mutex) {
  struct timespec never = ms_from_now(CLOCK_REALTIME, NEVER_MS);
  return release_mutex(mutex, pthread_mutex_timedlock(mutex, &never));
}

static void *join_one(void *thread) { return join(*(pthread_t *)thread); }

int main(void) {
  install(SIGUSR1, count_signal, 0);
  OK(pthread_mutex_lock(&held));
  OK(pthread_rwlock_wrlock(&rwlock));
  OK(pthread_barrier_init(&barrier, NULL, 2));
  pthread_t joined = start_blocked(lock_once, &held);
  pthread_t threads[] = {
      start_blocked(cross_once, &barrier),  start_blocked(lock_once, &held),
      start_blocked(timedlock_once, &held), start_blocked(read_once, &rwlock),
      start_blocked(write_once, &rwlock),   start_blocked(wait_and_record, NULL),
      start_blocked(join_one, &joined),
  };
  for (int i = 0; i < LENGTH(threads); i++) {
    interrupt(threads[i]);
    RETURNS(EBUSY, pthread_tryjoin_np(threads[i], NULL));
  }
  OK(pthread_mutex_unlock(&held));
  OK(pthread_rwlock_unlock(&rwlock));
  OK(pthread_cond_signal(&cond));
  int serial = cross(&barrier);
  RETURNS(1, serial + (long)join(threads[0]));
  for (int i = 1; i < LENGTH(threads); i++) OK((long)join(threads[i]));
}
