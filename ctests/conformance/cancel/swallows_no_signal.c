/* When a signal races with the cancellation of one waiter, some waiter returns from its wait. */
#include "waiters.h"

int main(void) {
  for (int round = 0; round < 200; round++) {
    woken = 0;
    pthread_t first = start_waiter(0), second = start_waiter(1);
    OK(pthread_mutex_lock(&lock));
    if (round % 2) OK(pthread_cancel(first));
    OK(pthread_cond_signal(&cond));
    if (round % 2 == 0) OK(pthread_cancel(first));
    OK(pthread_mutex_unlock(&lock));
    join(first);
    AWAIT(woken > 0);
    OK(pthread_cond_signal(&cond));
    join(second);
  }
}
