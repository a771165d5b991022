/* A prepare handler may wait, and fork goes on wherever the thread then is. */
/* TEST: native */
#include "child.h"
#include "relay.h"
#include <poll.h>

static atomic_int stop;

static void prepare(void) {
  for (int round = 0; round < 50; round++) pause_us(200);
}

/* Takes whichever kernel thread is free. */
static void *occupy(void *unused) {
  while (!stop) {
    pause_us(50);
    poll(NULL, 0, 1);
  }
  return unused;
}

int main(void) {
  OK(pthread_atfork(prepare, NULL, NULL));
  pthread_t *others = start_threads(4, occupy);
  OK(in_child(run_relay, NULL));
  stop = 1;
  join_threads(4, others);
}
