/* A body runs only while its guard holds, and the oldest waiter whose guard does goes first. */
/* TEST: no-glibc */
#include "blocked.h"
#include "trace.h"
#include <goposix.h>

static goposix_region_t region;
static long stock;
static const long needs[] = {9, 2, 1, 2};

static int enough(void *need) { return stock >= (long)need; }

static void *consume(void *index) {
  long need = needs[(long)index];
  OK(goposix_region_enter(&region, enough, (void *)need));
  CHECK((stock -= need) >= 0);
  note('a' + (long)index);
  OK(goposix_region_exit(&region));
  return NULL;
}

static void supply(long amount) {
  OK(goposix_region_enter(&region, NULL, NULL));
  RETURNS(EDEADLK, goposix_region_enter(&region, NULL, NULL));
  stock += amount;
  OK(goposix_region_exit(&region));
}

int main(void) {
  pthread_t threads[LENGTH(needs)];
  OK(goposix_region_init(&region));
  for (long i = 0; i < LENGTH(threads); i++) threads[i] = start_blocked(consume, (void *)i);
  supply(3);
  struct timespec soon = ms_from_now(CLOCK_REALTIME, SOON_MS);
  RETURNS(ETIMEDOUT, goposix_region_timedenter(&region, enough, (void *)1, &soon));
  RETURNS(EPERM, goposix_region_exit(&region));
  supply(12);
  for (int i = 0; i < LENGTH(threads); i++) join(threads[i]);
  TRACED("bcad");
  RETURNS(EBUSY, goposix_region_tryenter(&region, enough, (void *)2));
  OK(goposix_region_tryenter(&region, enough, (void *)1));
}
