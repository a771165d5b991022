/* A sleeping thread holds no kernel thread, even where <unistd.h> was never included. */
/* TEST: process */
#include "check.h"

enum { THREADS = 10000 };
unsigned sleep(unsigned seconds);

static void *nap(void *unused) {
  CHECK(sleep(3) == 0);
  return unused;
}

int main(void) {
  pthread_t *threads = start_threads(THREADS, nap);
  sleep(1);
  CHECK(process_status("Threads:") < 1000);
  join_threads(THREADS, threads);
}
