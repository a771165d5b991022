/* Where a signal hands the monitor over, a waiter finds its condition true, under load too. */
/* TEST: no-glibc */
#include "check.h"
#include <goposix.h>

enum { THREADS = 6, ROUNDS = 2000 };
static goposix_monitor_t monitor;
static goposix_condition_t available;
static int rule, busy, uses;

static void *use(void *unused) {
  for (int i = 0; i < ROUNDS; i++) {
    OK(goposix_monitor_enter(&monitor));
    if (busy) OK(goposix_monitor_wait(&monitor, &available));
    CHECK(!busy);
    busy = 1;
    OK(goposix_monitor_exit(&monitor));
    uses++;
    OK(goposix_monitor_enter(&monitor));
    busy = 0;
    OK(goposix_monitor_signal(&monitor, &available));
    if (rule == GOPOSIX_SIGNAL_AND_WAIT) OK(goposix_monitor_exit(&monitor));
  }
  return unused;
}

int main(void) {
  for (rule = GOPOSIX_SIGNAL_AND_WAIT; rule <= GOPOSIX_SIGNAL_AND_EXIT; rule++) {
    OK(goposix_monitor_init(&monitor, rule));
    run_threads(THREADS, use);
  }
  RETURNS(2 * THREADS * ROUNDS, uses);
}
