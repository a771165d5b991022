/* Writers (capitals) and all waiting readers take turns. */
/* TEST: no-glibc */
#include "blocked.h"
#include "trace.h"
#include <goposix.h>

static pthread_rwlock_t lock;

static void *visit(void *letter) {
  OK((long)letter == 'r' ? pthread_rwlock_rdlock(&lock) : pthread_rwlock_wrlock(&lock));
  note((long)letter);
  OK(pthread_rwlock_unlock(&lock));
  return NULL;
}

int main(void) {
  const char arrivals[] = "ArBr";
  pthread_t threads[4];
  OK(goposix_rwlock_init_phase_fair(&lock));
  OK(pthread_rwlock_rdlock(&lock));
  for (int i = 0; i < 4; i++) threads[i] = start_blocked(visit, (void *)(long)arrivals[i]);
  OK(pthread_rwlock_unlock(&lock));
  for (int i = 0; i < 4; i++) join(threads[i]);
  TRACED("ArrB");
}
