// says: the main thread waits to write rwlock table, which it already holds
// says: the main thread locked it for reading at rwlock_upgrade.c:@mine in main
// says: thread 1 \(which has exited\) locked it for reading at rwlock_upgrade.c:@theirs in forget
// never: thread 2
#include "../common.h"

static pthread_rwlock_t table = PTHREAD_RWLOCK_INITIALIZER;

static void *forget(void *unused) {
  pthread_rwlock_rdlock(&table); // @theirs
  return unused;
}

static void *behave(void *unused) {
  pthread_rwlock_rdlock(&table);
  pthread_rwlock_unlock(&table);
  return unused;
}

int main(void) {
  pthread_join(START(forget, 0), NULL);
  pthread_join(START(behave, 0), NULL);
  pthread_rwlock_rdlock(&table); // @mine
  pthread_rwlock_wrlock(&table);
}
