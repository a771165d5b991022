/* A wake ends as many waits as it says, and no more than it was asked to, wherever they are. */
#include "futex.h"

enum { WAITERS = 6, WAITS = 500 };
static int word;
static atomic_int finished;

static void *wait_often(void *number) {
  for (int i = 0; i < WAITS; i++) OK(futex(&word, FUTEX_WAIT_PRIVATE, 0, NULL));
  finished++;
  return number;
}

int main(void) {
  pthread_t *waiters = start_threads(WAITERS, wait_often);
  long woken = 0;
  for (int round = 0; finished < WAITERS; round++) {
    RETURNS(0, futex(&word, FUTEX_WAKE, 1, NULL)); /* a shared wake is not for private waits */
    long count = futex(&word, FUTEX_WAKE_PRIVATE, 1 + round % 3, NULL);
    CHECK(count >= 0 && count <= 1 + round % 3);
    woken += count;
    if (count == 0) pause_us(round % 50 ? 50 : 5000);
  }
  join_threads(WAITERS, waiters);
  RETURNS(WAITERS * WAITS, woken);
}
