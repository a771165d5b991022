/* A thread can destroy an rwlock that it holds if nobody waits, even if somebody did. */
#include "blocked.h"
#include "child.h"
#include "objects.h"

static pthread_rwlock_t lock;

static void *give_up(void *writes) {
  struct timespec soon = ms_from_now(CLOCK_REALTIME, SOON_MS);
  return (void *)(long)(writes ? pthread_rwlock_timedwrlock : pthread_rwlock_timedrdlock)(&lock,
                                                                                          &soon);
}

static void *destroy(void *unused) {
  OK(pthread_rwlock_destroy(&lock));
  return unused;
}

static void check(int kind, int sharing) {
  for (long writes = 0; writes < 2; writes++) {
    for (int waited = 0; waited < 2; waited++) {
      init_rwlock(&lock, kind, sharing);
      OK(writes ? pthread_rwlock_wrlock(&lock) : pthread_rwlock_rdlock(&lock));
      if (waited) RETURNS(ETIMEDOUT, in_thread(give_up, (void *)(1 - writes)));
      destroy(NULL);
    }
  }
}

int main(void) {
  for (int sharing = 0; sharing < 2; sharing++) {
    check(PTHREAD_RWLOCK_PREFER_READER_NP, sharing);
    check(PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP, sharing);
  }

  /* A forked child has none of its parent's waiters. */
  OK(pthread_rwlock_init(&lock, NULL));
  OK(pthread_rwlock_wrlock(&lock));
  pthread_t reader = start_blocked(read_once, &lock);
  OK(in_child(destroy, NULL));
  OK(pthread_rwlock_unlock(&lock));
  OK((long)join(reader));
}
