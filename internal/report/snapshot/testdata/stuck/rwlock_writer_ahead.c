// says: the main thread waits to read rwlock table, behind thread 1, which waits to write
// says: thread 1 waits to write rwlock table, which the main thread holds
#include "../common.h"

static pthread_rwlock_t table = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;

static void *writer(void *unused) {
  pthread_rwlock_wrlock(&table);
  return unused;
}

int main(void) {
  pthread_rwlock_rdlock(&table);
  START(writer, 0);
  for (;; usleep(1000)) {
    pthread_rwlock_rdlock(&table);
    pthread_rwlock_unlock(&table);
  }
}
