/* A handler whose mask has every bit set runs to its end, and cancellation acts afterwards. */
#include "crowd.h"
#include "handler.h"

static atomic_int ready, entered, cancelled, finished;

static void outlast_cancellation(int number) {
  entered = number;
  while (!cancelled) continue;
  for (struct timespec end = ms_from_now(CLOCK_MONOTONIC, 20); !has_passed(CLOCK_MONOTONIC, end);)
    continue;
  finished = 1;
}

static void *spin(void *unused) {
  pause_us(1);
  OK(pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL));
  for (;;) ready = 1;
  return unused;
}

int main(void) {
  struct sigaction action = {.sa_handler = outlast_cancellation};
  memset(&action.sa_mask, 0xff, sizeof action.sa_mask);
  OK(sigaction(SIGUSR1, &action, NULL));
  warm_up();
  pthread_t thread = start(spin, NULL);
  EVENTUALLY(ready);
  OK(pthread_kill(thread, SIGUSR1));
  EVENTUALLY(entered);
  OK(pthread_cancel(thread));
  cancelled = 1;
  CHECK(join(thread) == PTHREAD_CANCELED);
  CHECK(finished);
}
