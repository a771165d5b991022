/* A child that starts no thread has none, so one that only execs pays nothing. */
/* TEST: native */
#include "child.h"
#include "relay.h"

static void *count_threads(void *unused) {
  (void)unused;
  return (void *)process_status("Threads:");
}

int main(void) {
  run_relay(NULL);
  RETURNS(1, in_child(count_threads, NULL));
}
