/* After pthread_exit in main, the process lives until its last thread ends, then exits 0. */
#include "check.h"
#include <unistd.h>

enum { THREADS = 5 };
static atomic_int finished;

static void *work(void *unused) {
  usleep(50000);
  finished++;
  return unused;
}

static void verify(void) { CHECK(finished == THREADS); }

int main(void) {
  atexit(verify);
  start_threads(THREADS, work);
  pthread_exit(NULL);
}
