/* Timed waits follow the right clock, remember no earlier signal, and return holding the mutex. */
#include "deadline.h"
#include "objects.h"

static pthread_mutex_t lock = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
static pthread_cond_t cond = PTHREAD_COND_INITIALIZER;

static int timedwait(clockid_t unused, const struct timespec *deadline) {
  (void)unused;
  int error = pthread_cond_timedwait(&cond, &lock, deadline);
  RETURNS(EDEADLK, pthread_mutex_lock(&lock));
  return error;
}

static int clockwait(clockid_t clock, const struct timespec *deadline) {
  int error = pthread_cond_clockwait(&cond, &lock, clock, deadline);
  RETURNS(EDEADLK, pthread_mutex_lock(&lock));
  return error;
}

static void *time_out(void *unused) {
  OK(pthread_mutex_lock(&lock));
  OK(pthread_cond_signal(&cond));
  OK(pthread_cond_broadcast(&cond));
  check_deadlines(timedwait, CLOCK_REALTIME);
  check_clocks(clockwait);
  OK(pthread_cond_destroy(&cond));
  init_cond(&cond, CLOCK_MONOTONIC, PTHREAD_PROCESS_PRIVATE);
  check_deadlines(timedwait, CLOCK_MONOTONIC);
  check_clocks(clockwait);
  OK(pthread_mutex_unlock(&lock));
  return unused;
}

int main(void) { in_thread(time_out, NULL); }
