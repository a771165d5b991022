/* A futex wait times out no sooner than it was told, whether that is before it leaves its queue for
 * the kernel or after. */
#include "futex.h"

static void time_out(int operation, clockid_t clock, long microseconds) {
  static int word;
  struct timespec end = us_from_now(clock, microseconds), span = {0, microseconds * 1000};
  FAILS(ETIMEDOUT, futex(&word, operation, 0, operation == FUTEX_WAIT_PRIVATE ? &span : &end));
  CHECK(has_passed(clock, end));
}

static void *try_spans(void *unused) {
  for (long microseconds = 2; microseconds <= 20000; microseconds *= 10) {
    time_out(FUTEX_WAIT_PRIVATE, CLOCK_MONOTONIC, microseconds);
    time_out(FUTEX_WAIT_BITSET, CLOCK_MONOTONIC, microseconds);
    time_out(FUTEX_WAIT_BITSET_PRIVATE | FUTEX_CLOCK_REALTIME, CLOCK_REALTIME, microseconds);
  }
  return unused;
}

int main(void) { in_thread(try_spans, NULL); }
