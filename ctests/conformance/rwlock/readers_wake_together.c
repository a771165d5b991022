/* A writer's unlock admits all waiting readers at once. */
#include "blocked.h"
#include "objects.h"

enum { READERS = 5 };
static pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
static pthread_barrier_t all_inside;

static void *meet_inside(void *unused) {
  OK(pthread_rwlock_rdlock(&lock));
  cross(&all_inside);
  OK(pthread_rwlock_unlock(&lock));
  return unused;
}

int main(void) {
  pthread_t readers[READERS];
  OK(pthread_barrier_init(&all_inside, NULL, READERS));
  OK(pthread_rwlock_wrlock(&lock));
  for (int i = 0; i < READERS; i++) readers[i] = start_blocked(meet_inside, NULL);
  OK(pthread_rwlock_unlock(&lock));
  for (int i = 0; i < READERS; i++) join(readers[i]);
}
