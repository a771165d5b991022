/* Timeouts that race with gives and takes lose no unit. */
/* TEST: no-glibc */
#include "check.h"
#include <goposix.h>

enum { THREADS = 6, ROUNDS = 1000, LIMIT = 4 };
static goposix_sem_t sem;
static atomic_int balance;

static void *move(void *self) {
  for (int i = 0; i < ROUNDS; i++) {
    struct timespec soon = us_from_now(CLOCK_REALTIME, i % 40);
    int gives = (long)self % 2, n = 1 + i % 3;
    int result = (gives ? goposix_sem_timedgive : goposix_sem_timedtake)(&sem, n, &soon);
    if (result != ETIMEDOUT) OK(result);
    if (result == 0) balance += gives ? n : -n;
  }
  return NULL;
}

int main(void) {
  for (int kind = GOPOSIX_SEM_FIFO, value; kind <= GOPOSIX_SEM_THROUGHPUT; kind++) {
    OK(goposix_sem_init(&sem, kind, balance, LIMIT));
    run_threads(THREADS, move);
    OK(goposix_sem_getvalue(&sem, &value));
    RETURNS(balance, value);
    CHECK(value <= LIMIT);
  }
}
