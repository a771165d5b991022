/* By default readers enter, and enter again, while a writer waits. */
#include "blocked.h"
#include "objects.h"

static void check_readers_pass(pthread_rwlock_t *lock) {
  OK(pthread_rwlock_rdlock(lock));
  pthread_t writer = start_blocked(write_once, lock);
  OK(pthread_rwlock_rdlock(lock));
  OK(pthread_rwlock_tryrdlock(lock));
  OK(in_thread(read_once, lock));
  for (int i = 0; i < 3; i++) OK(pthread_rwlock_unlock(lock));
  CHECK(join(writer) == NULL);
}

int main(void) {
  pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
  check_readers_pass(&lock);
  /* Despite its name, this kind must allow recursive readers. */
  init_rwlock(&lock, PTHREAD_RWLOCK_PREFER_WRITER_NP, PTHREAD_PROCESS_PRIVATE);
  check_readers_pass(&lock);
}
