/* No way of taking a unit touches the semaphore afterwards, when it may be gone. */
#include "reuse.h"

static sem_t sem;
static int sharing;

static void make_empty(void) { OK(sem_init(&sem, sharing, 0)); }
static void give(void) { OK(sem_post(&sem)); }
static int value(void) { return value_of(&sem); }

static void take(long round) {
  const struct timespec past = {0, 0};
  if (round % 3 == 0)
    OK(sem_wait(&sem));
  else
    SPIN_UNTIL((round % 3 == 1 ? sem_trywait(&sem) : sem_timedwait(&sem, &past)) == 0);
}

int main(void) {
  for (sharing = 0; sharing < 2; sharing++) check_reuse(&sem, sizeof sem);
}
