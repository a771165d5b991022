/* An rwlock goes to its waiters by priority, and to a writer before a reader of equal priority. */
/* TEST: no-glibc */
#include "realtime.h"

static pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
static char order[8];

static void *visit(void *letter) {
  OK(*(char *)letter == 'r' ? pthread_rwlock_rdlock(&lock) : pthread_rwlock_wrlock(&lock));
  strcat(order, letter);
  OK(pthread_rwlock_unlock(&lock));
  return NULL;
}

int main(void) {
  become_realtime(HIGHEST);
  OK(pthread_rwlock_wrlock(&lock));
  pthread_t low_writer = start_blocked_with(at_priority(LOW), visit, "w");
  pthread_t reader = start_blocked_with(at_priority(HIGH), visit, "r");
  pthread_t high_writer = start_blocked_with(at_priority(HIGH), visit, "W");
  OK(pthread_rwlock_unlock(&lock));
  join(low_writer);
  join(reader);
  join(high_writer);
  OK(strcmp(order, "Wrw"));
}
