/* A cancelled condition waiter no longer keeps its mutex from being destroyed. */
#include "waiters.h"

int main(void) {
  pthread_t waiter = start_waiter(0);
  RETURNS(EBUSY, pthread_mutex_destroy(&lock));
  OK(pthread_cancel(waiter));
  CHECK(join(waiter) == PTHREAD_CANCELED);
  OK(pthread_mutex_destroy(&lock));
}
