/* Try-locks and timeouts, failed or not, leave no blocking reader or writer asleep
 * (glibc bug 23844). */
#include "objects.h"

enum { WAYS = 6, ROUNDS = 2000 };
static pthread_rwlock_t lock;
static atomic_int readers, writers;

static int enter(long way) {
  struct timespec soon = us_from_now(CLOCK_REALTIME, 20);
  int writes = way % 2;
  if (way < 2) return writes ? pthread_rwlock_wrlock(&lock) : pthread_rwlock_rdlock(&lock);
  if (way < 4) return writes ? pthread_rwlock_trywrlock(&lock) : pthread_rwlock_tryrdlock(&lock);
  return writes ? pthread_rwlock_timedwrlock(&lock, &soon)
                : pthread_rwlock_timedrdlock(&lock, &soon);
}

static void *visit(void *id) {
  atomic_int *inside = (long)id % 2 ? &writers : &readers;
  for (int round = 0; round < ROUNDS; round++) {
    int error = enter((long)id);
    if (error) {
      CHECK((long)id >= 2 && error == ((long)id < 4 ? EBUSY : ETIMEDOUT));
      continue;
    }
    ++*inside;
    if (round % 128 == 0) pause_us(20);
    CHECK(inside == &writers ? writers == 1 && readers == 0 : writers == 0);
    --*inside;
    OK(pthread_rwlock_unlock(&lock));
  }
  return NULL;
}

int main(void) {
  int kinds[] = {PTHREAD_RWLOCK_PREFER_READER_NP, PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP};
  for (int i = 0; i < 4; i++) {
    init_rwlock(&lock, kinds[i % 2], i / 2);
    run_threads(WAYS, visit);
    OK(pthread_rwlock_destroy(&lock));
  }
}
