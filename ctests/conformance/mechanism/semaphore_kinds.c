/* What tells FIFO, throughput, binary and bounded semaphores apart. */
/* TEST: no-glibc */
#include "blocked.h"
#include <goposix.h>
#include <limits.h>

static goposix_sem_t sem;

static void *take(void *n) { return OK(goposix_sem_take(&sem, (long)n)), NULL; }
static void *give(void *n) { return OK(goposix_sem_give(&sem, (long)n)), NULL; }

static int value(void) {
  int units;
  OK(goposix_sem_getvalue(&sem, &units));
  return units;
}

static int overtake(int kind) {
  OK(goposix_sem_init(&sem, kind, 1, 0));
  pthread_t large = start_blocked(take, (void *)3);
  int result = goposix_sem_trytake(&sem, 1);
  OK(goposix_sem_give(&sem, 3 - value()));
  RETURNS(0, value());
  join(large);
  return result;
}

int main(void) {
  RETURNS(EBUSY, overtake(GOPOSIX_SEM_FIFO));
  OK(overtake(GOPOSIX_SEM_THROUGHPUT));
  OK(goposix_sem_give(&sem, INT_MAX));
  RETURNS(EOVERFLOW, goposix_sem_give(&sem, 1));
  RETURNS(EINVAL, goposix_sem_take(&sem, -1));

  OK(goposix_sem_init(&sem, GOPOSIX_SEM_BINARY, 1, 0));
  OK(goposix_sem_give(&sem, 1));
  OK(goposix_sem_take(&sem, 1));
  struct timespec soon = ms_from_now(CLOCK_REALTIME, SOON_MS);
  RETURNS(ETIMEDOUT, goposix_sem_timedtake(&sem, 1, &soon));

  OK(goposix_sem_init(&sem, GOPOSIX_SEM_FIFO, 2, 3));
  RETURNS(EBUSY, goposix_sem_trygive(&sem, 2));
  RETURNS(ETIMEDOUT, goposix_sem_timedgive(&sem, 2, &soon));
  RETURNS(EINVAL, goposix_sem_give(&sem, 4));
  pthread_t giver = start_blocked(give, (void *)2);
  RETURNS(2, value());
  OK(goposix_sem_take(&sem, 1));
  join(giver);

  RETURNS(EINVAL, goposix_sem_init(&sem, GOPOSIX_SEM_BINARY, 2, 0));
  RETURNS(EINVAL, goposix_sem_init(&sem, GOPOSIX_SEM_FIFO, 2, 1));
  RETURNS(EINVAL, goposix_sem_init(&sem, GOPOSIX_SEM_FIFO, 0, -1));
  RETURNS(EINVAL, goposix_sem_init(&sem, -1, 0, 0));
  RETURNS(3, value());
}
