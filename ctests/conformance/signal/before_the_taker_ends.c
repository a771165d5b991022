/* A signal that was sent to the process is not lost on a thread that is told to end right after. */
#include "handler.h"

static atomic_int ready, stop;

static void *compute(void *unused) {
  change_mask(SIG_UNBLOCK, SIGUSR1);
  for (ready = 1; !stop;) continue;
  getppid(); /* a signal arrives at the end of any system call */
  RETURNS(1, handled);
  return unused;
}

int main(void) {
  install(SIGUSR1, count_signal, 0);
  change_mask(SIG_BLOCK, SIGUSR1);
  for (int round = 0; round < 100; round++) {
    if (round == 50) CHECK(gettid() > 0); /* a bound main thread takes another way */
    ready = stop = handled = 0;
    pthread_t taker = start(compute, NULL);
    AWAIT(ready);
    OK(kill(getpid(), SIGUSR1));
    stop = 1;
    join(taker);
  }
}
