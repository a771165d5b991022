/* A thread that starts waiting after a signal never takes it from an earlier waiter
 * (glibc bug 13165). */
#include "waiters.h"

int main(void) {
  for (int round = 0; round < 200; round++) {
    pthread_t early = start_waiter(0);
    struct timespec deadline = us_from_now(CLOCK_REALTIME, round);
    OK(pthread_mutex_lock(&lock));
    OK(pthread_cond_signal(&cond));
    RETURNS(ETIMEDOUT, pthread_cond_timedwait(&cond, &lock, &deadline));
    OK(pthread_mutex_unlock(&lock));
    join(early);
  }
}
