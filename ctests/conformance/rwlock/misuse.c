/* Unlocking a free rwlock gives EPERM, and destroying a private one that a thread waits for gives
 * EBUSY. Both leave it working. */
/* TEST: no-glibc */
#include "blocked.h"
#include "objects.h"

int main(void) {
  pthread_rwlock_t lock;
  for (int sharing = 0; sharing < 2; sharing++) {
    init_rwlock(&lock, PTHREAD_RWLOCK_PREFER_READER_NP, sharing);
    RETURNS(EPERM, pthread_rwlock_unlock(&lock));
    OK(in_thread(write_once, &lock));
  }
  OK(pthread_rwlock_init(&lock, NULL));
  for (int writes = 0; writes < 2; writes++) {
    OK(pthread_rwlock_wrlock(&lock));
    pthread_t waiter = start_blocked(writes ? write_once : read_once, &lock);
    RETURNS(EBUSY, pthread_rwlock_destroy(&lock));
    OK(pthread_rwlock_unlock(&lock));
    OK((long)join(waiter));
  }
  OK(pthread_rwlock_destroy(&lock));
}
