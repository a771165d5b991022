/* Readers queued behind a writer enter when that writer times out (glibc bug 14958). */
#include "objects.h"

enum { READERS = 3 };
static pthread_rwlock_t lock;
static atomic_int gave_up;

static void *give_up(void *unused) {
  struct timespec deadline = ms_from_now(CLOCK_REALTIME, 30);
  RETURNS(ETIMEDOUT, pthread_rwlock_timedwrlock(&lock, &deadline));
  gave_up = 1;
  return unused;
}

static void *read_behind_writer(void *unused) {
  AWAIT(gave_up || tryread_once(&lock) == (void *)EBUSY);
  CHECK(read_once(&lock) == NULL);
  return unused;
}

int main(void) {
  for (int round = 0; round < 4; round++) {
    init_rwlock(&lock, PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP, round % 2);
    gave_up = 0;
    OK(pthread_rwlock_rdlock(&lock));
    pthread_t writer = start(give_up, NULL);
    run_threads(READERS, read_behind_writer);
    join(writer);
    OK(pthread_rwlock_unlock(&lock));
  }
}
