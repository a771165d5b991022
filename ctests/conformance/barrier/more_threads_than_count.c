/* More threads than the count may use a barrier at once: they pass in groups. */
#include "objects.h"

enum { THREADS = 8, GROUP = 3, CROSSINGS = 3000 };
static pthread_barrier_t barrier;
static atomic_int tickets, serial;

static void *cross_often(void *unused) {
  while (tickets++ < CROSSINGS) serial += cross(&barrier);
  return unused;
}

int main(void) {
  for (int sharing = 0; sharing < 2; sharing++) {
    init_barrier(&barrier, GROUP, sharing);
    tickets = serial = 0;
    run_threads(THREADS, cross_often);
    RETURNS(CROSSINGS / GROUP, serial);
    OK(pthread_barrier_destroy(&barrier));
  }
}
