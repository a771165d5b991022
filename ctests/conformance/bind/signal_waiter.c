/* The usual signal thread: it alone is bound, and takes what is sent to it or to the process. */
/* TEST: binds thread 1 is bound: it called sigwait */
#include "crowd.h"
#include "handler.h"

static sem_t taken;

static void *take_signals(void *unused) {
  sigset_t set = set_of(SIGTERM);
  for (int number; sigwait(&set, &number) == 0;) {
    RETURNS(SIGTERM, number);
    OK(sem_post(&taken));
  }
  return unused;
}

int main(void) {
  OK(sem_init(&taken, 0, 0));
  change_mask(SIG_BLOCK, SIGTERM);
  pthread_t waiter = start(take_signals, NULL);
  for (int round = 0; round < 4; round++) {
    OK(round % 2 ? kill(getpid(), SIGTERM) : pthread_kill(waiter, SIGTERM));
    warm_up();
    OK(sem_wait(&taken));
  }
  OK(pthread_cancel(waiter));
  CHECK(join(waiter) == PTHREAD_CANCELED && value_of(&taken) == 0);
}
