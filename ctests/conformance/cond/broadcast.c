/* A broadcast wakes every waiter, each holding the mutex, whether or not the caller holds it. */
#include "waiters.h"

int main(void) {
  for (int held = 0; held < 2; held++) {
    pthread_t threads[WAITERS];
    woken = 0;
    for (int i = 0; i < WAITERS; i++) threads[i] = start_waiter(i);
    if (held) OK(pthread_mutex_lock(&lock));
    OK(pthread_cond_broadcast(&cond));
    if (held) {
      pause_us(5000);
      RETURNS(0, woken);
      OK(pthread_mutex_unlock(&lock));
    }
    for (int i = 0; i < WAITERS; i++) join(threads[i]);
    RETURNS(WAITERS, woken);
  }
}
