// says: thread 1 waits to read rwlock #1 \(on the heap\), which the main thread holds
// says: the main thread locked it for writing at rwlock_written.c:@write in main
#include "../common.h"

static void *reader(void *table) {
  pthread_rwlock_rdlock(table);
  return NULL;
}

int main(void) {
  pthread_rwlock_t *table = calloc(1, sizeof *table);
  pthread_rwlock_wrlock(table); // @write
  pthread_join(START(reader, table), NULL);
}
