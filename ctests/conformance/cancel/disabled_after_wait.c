/* A cancellation that races with the end of a wait does not act once the thread has disabled it. */
/* TEST: native */
#include "check.h"

static sem_t gate;
static atomic_int waiting, shielded;

static void *wait_then_shield(void *unused) {
  waiting = 1;
  OK(sem_wait(&gate));
  OK(pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL));
  shielded = 1;
  pause_us(20);
  shielded = 0;
  return unused;
}

int main(void) {
  struct timespec end = ms_from_now(CLOCK_MONOTONIC, 700);
  for (int round = 0; !has_passed(CLOCK_MONOTONIC, end); round++) {
    OK(sem_init(&gate, 0, 0));
    waiting = 0;
    pthread_t thread = start(wait_then_shield, NULL);
    AWAIT(waiting);
    OK(sem_post(&gate));
    for (volatile int turns = round * 97 % 30000; turns > 0; turns--) continue;
    OK(pthread_cancel(thread));
    join(thread);
    CHECK(!shielded);
  }
}
