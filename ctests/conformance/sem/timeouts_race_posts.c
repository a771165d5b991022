/* Every post is taken once or stays in the value, however timeouts fall. */
#include "check.h"

enum { TAKERS = 6, POSTS = 3000 };
static sem_t sem;
static atomic_int taken, stop;

static void *take(void *id) {
  while (!stop) {
    struct timespec deadline = us_from_now(CLOCK_REALTIME, 30 * (long)id + 20);
    if (sem_timedwait(&sem, &deadline) == 0)
      taken++;
    else
      RETURNS(ETIMEDOUT, errno);
  }
  return NULL;
}

int main(void) {
  for (int shared = 0; shared < 2; shared++) {
    OK(sem_init(&sem, shared, 0));
    taken = stop = 0;
    pthread_t *takers = start_threads(TAKERS, take);
    for (int i = 0; i < POSTS; i++) {
      OK(sem_post(&sem));
      if (i % 16 == 0) pause_us(50);
    }
    stop = 1;
    join_threads(TAKERS, takers);
    RETURNS(POSTS, taken + value_of(&sem));
  }
}
