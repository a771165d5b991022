/* An rwlock that a thread held when it ended can be destroyed. */
#include "objects.h"

static void *read_and_keep(void *lock) { return (void *)(long)pthread_rwlock_rdlock(lock); }
static void *write_and_keep(void *lock) { return (void *)(long)pthread_rwlock_wrlock(lock); }

int main(void) {
  pthread_rwlock_t lock;
  for (int writes = 0; writes < 2; writes++) {
    OK(pthread_rwlock_init(&lock, NULL));
    OK(in_thread(writes ? write_and_keep : read_and_keep, &lock));
    OK(pthread_rwlock_destroy(&lock));
  }
}
