/* Calls that return their error code leave errno alone, even when they block. */
#include "objects.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
static pthread_barrier_t barrier;

static void *block_often(void *id) {
  int mine = 1000 + (long)id;
  int *volatile address = &errno;
  *address = mine;
  for (int round = 0; round < 50; round++) {
    struct timespec deadline = us_from_now(CLOCK_REALTIME, 100);
    OK(pthread_mutex_lock(&lock));
    RETURNS(ETIMEDOUT, pthread_cond_timedwait(&cond, &lock, &deadline));
    OK(pthread_mutex_unlock(&lock));
    cross(&barrier);
    sched_yield();
    RETURNS(mine, errno);
  }
  return NULL;
}

int main(void) {
  OK(pthread_barrier_init(&barrier, NULL, 6));
  run_threads(6, block_often);
}
