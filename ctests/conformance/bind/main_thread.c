/* A main thread that has run as a goroutine goes back to the process's first kernel thread. */
/* TEST: binds thread 0 is bound: it called gettid */
#include "crowd.h"
#include "kernel_id.h"
#include "relay.h"

int main(void) {
  warm_up();
  run_relay(NULL);
  RETURNS(getpid(), gettid());
  warm_up();
  run_relay(NULL);
  RETURNS(getpid(), kernel_id());
}
