/* Destroying a barrier that has a waiter gives EBUSY and leaves it working. */
/* TEST: no-glibc */
#include "blocked.h"
#include "objects.h"

int main(void) {
  pthread_barrier_t barrier;
  OK(pthread_barrier_init(&barrier, NULL, 2));
  pthread_t waiter = start_blocked(cross_once, &barrier);
  RETURNS(EBUSY, pthread_barrier_destroy(&barrier));
  int serial = cross(&barrier);
  RETURNS(1, serial + (long)join(waiter));
  OK(pthread_barrier_destroy(&barrier));
}
