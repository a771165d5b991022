/* exit in any thread ends the process, and its handlers can still use threads. */
#include "relay.h"

static void last_words(void) {
  run_relay(NULL);
  _Exit(0);
}

static void *end_process(void *unused) {
  (void)unused;
  exit(1);
}

int main(void) {
  atexit(last_words);
  in_thread(end_process, NULL);
  return 1;
}
