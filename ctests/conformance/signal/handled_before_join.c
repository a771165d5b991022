/* A signal that a thread sends to the process has been handled when main has joined that thread. */
#include "crowd.h"
#include "handler.h"

static void *signal_process(void *binds) {
  if (binds) CHECK(gettid() > 0);
  pause_us(100);
  OK(kill(getpid(), SIGUSR1));
  return NULL;
}

int main(void) {
  install(SIGUSR1, count_signal, 0);
  warm_up();
  for (long round = 0; round < 400; round++) {
    in_thread(signal_process, (void *)(round / 200));
    RETURNS(round + 1, handled);
  }
}
