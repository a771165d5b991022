/* The library sends the program no signals of its own, so slow calls are never cut short. */
#include "relay.h"
#include <poll.h>

static atomic_int stop;

static void *keep_busy(void *unused) {
  while (!stop) run_relay(NULL);
  return unused;
}

static void *poll_often(void *unused) {
  for (int i = 0; i < 5; i++) {
    OK(poll(NULL, 0, 30));
    sched_yield();
  }
  return unused;
}

int main(void) {
  pthread_t *busy = start_threads(2, keep_busy);
  run_threads(4, poll_often);
  stop = 1;
  join_threads(2, busy);
}
