/* A handler ends a futex wait with EINTR, unless it asked for a restart and there is no timeout. */
#include "futex.h"
#include "handler.h"

static atomic_int word, result;

static void *wait_once_for(void *time) {
  result = futex(&word, FUTEX_WAIT_PRIVATE, 0, time) == 0 || errno == EAGAIN ? -1 : errno;
  return NULL;
}

/* Returns how the wait ended, after at least so many signals or as soon as it does. */
static int disturb_wait(int flags, struct timespec *time, int signals) {
  word = result = 0;
  install(SIGUSR1, count_signal, flags);
  pthread_t waiter = start(wait_once_for, time);
  for (int sent = 0; !result && sent < signals; sent++, pause_us(300))
    pthread_kill(waiter, SIGUSR1);
  word = 1;
  futex(&word, FUTEX_WAKE_PRIVATE, 1, NULL);
  join(waiter);
  return result;
}

int main(void) {
  for (int round = 0; round < 10; round++) {
    RETURNS(EINTR, disturb_wait(0, NULL, INT_MAX));
    RETURNS(EINTR, disturb_wait(SA_RESTART, &(struct timespec){1000, 0}, INT_MAX));
    RETURNS(-1, disturb_wait(SA_RESTART, NULL, 5));
  }
}
