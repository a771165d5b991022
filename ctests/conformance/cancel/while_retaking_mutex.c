/* A waiter that has had its signal, and is cancelled while it waits for the mutex, wastes neither.
 */
#include "blocked.h"
#include "waiters.h"

int main(void) {
  pthread_mutexattr_t attr;
  OK(pthread_mutexattr_init(&attr));
  OK(pthread_mutexattr_setpshared(&attr, PTHREAD_PROCESS_SHARED)); /* so the signal wakes it */
  OK(pthread_mutex_init(&lock, &attr));
  pthread_t first = start_waiter(0), second = start_waiter(1);
  await_others_blocked();
  OK(pthread_mutex_lock(&lock));
  OK(pthread_cond_signal(&cond));
  await_others_blocked();
  OK(pthread_cancel(first));
  await_others_blocked();
  OK(pthread_mutex_unlock(&lock));
  AWAIT(woken > 0);
  OK(pthread_cond_broadcast(&cond));
  join(first);
  join(second);
}
