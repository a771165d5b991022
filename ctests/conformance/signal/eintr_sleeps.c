/* A handler ends every kind of sleep, SA_RESTART or not, and the time left is reported. */
#include "handler.h"
#include <unistd.h>

static void *nap(void *kind) {
  struct timespec span = {1000, 0}, left = {999, 0};
  if ((long)kind < 2) left.tv_sec = 0;
  if ((long)kind == 0) FAILS(EINTR, nanosleep(&span, &left));
  if ((long)kind == 1) RETURNS(EINTR, clock_nanosleep(CLOCK_MONOTONIC, 0, &span, &left));
  if ((long)kind == 2) left.tv_sec = sleep(1000);
  if ((long)kind == 3) FAILS(EINTR, usleep(1000 * 1000 * 1000));
  CHECK(left.tv_sec > 900 && left.tv_sec <= 1000);
  return NULL;
}

int main(void) {
  install(SIGUSR1, count_signal, SA_RESTART);
  for (long kind = 0; kind < 4; kind++) {
    pthread_t sleeper = start_blocked(nap, (void *)kind);
    interrupt(sleeper);
    join(sleeper);
  }
}
