/* A broadcast moves waiters to the mutex's queue, so they return in their order of arrival. */
/* TEST: no-glibc */
#include "waiters.h"

int main(void) {
  pthread_t threads[WAITERS];
  for (int i = 0; i < WAITERS; i++) threads[i] = start_waiter(i);
  OK(pthread_mutex_lock(&lock));
  OK(pthread_cond_broadcast(&cond));
  OK(pthread_mutex_unlock(&lock));
  for (int i = 0; i < WAITERS; i++) join(threads[i]);
  for (int i = 0; i < WAITERS; i++) RETURNS(i, wake_order[i]);
}
