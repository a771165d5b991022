/* When a post races with the cancellation of one waiter, the unit is taken exactly once. */
/* TEST: no-glibc (2.36 leaves a waiter asleep) */
#include "check.h"

static sem_t sem;
static atomic_int taken;

static void *take(void *unused) {
  OK(sem_wait(&sem));
  taken++;
  return unused;
}

int main(void) {
  for (int round = 0; round < 300; round++) {
    OK(sem_init(&sem, round % 3 == 0, 0));
    taken = 0;
    pthread_t first = start(take, NULL), second = start(take, NULL);
    pause_us(round);
    if (round % 2) OK(pthread_cancel(first));
    OK(sem_post(&sem));
    if (round % 2 == 0) OK(pthread_cancel(first));
    join(first);
    AWAIT(taken > 0);
    OK(sem_post(&sem));
    join(second);
    RETURNS(2, taken + value_of(&sem));
  }
}
