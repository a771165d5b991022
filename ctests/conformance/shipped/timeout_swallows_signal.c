/* A waiter that reports a timeout has not consumed the signal that raced with it
 * (glibc bug 13165). */
#include "waiters.h"

static struct timespec deadline;

static void *wait_briefly(void *unused) {
  (void)unused;
  OK(pthread_mutex_lock(&lock));
  deadline = us_from_now(CLOCK_REALTIME, 1500);
  arrived++;
  long result = pthread_cond_timedwait(&cond, &lock, &deadline);
  OK(pthread_mutex_unlock(&lock));
  return (void *)result;
}

int main(void) {
  for (int round = 0; round < 150; round++) {
    arrived = 0;
    pthread_t hasty = start(wait_briefly, NULL);
    AWAIT(arrived);
    pthread_t patient = start_waiter(0);
    OK(clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &deadline, NULL));
    OK(pthread_cond_signal(&cond));
    if (join(hasty) == NULL) OK(pthread_cond_signal(&cond));
    join(patient);
  }
}
