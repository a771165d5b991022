/* Destroying a condition variable that has a waiter gives EBUSY and leaves it working. */
/* TEST: no-glibc */
#include "waiters.h"

int main(void) {
  pthread_t waiter = start_waiter(0);
  RETURNS(EBUSY, pthread_cond_destroy(&cond));
  OK(pthread_cond_signal(&cond));
  join(waiter);
  OK(pthread_cond_destroy(&cond));
}
