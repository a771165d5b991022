/* Timed locks give up at their deadline, never before, and take a free lock at any time. */
#include "deadline.h"

static pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;

static int timedread(clockid_t unused, const struct timespec *deadline) {
  (void)unused;
  return pthread_rwlock_timedrdlock(&lock, deadline);
}

static int timedwrite(clockid_t unused, const struct timespec *deadline) {
  (void)unused;
  return pthread_rwlock_timedwrlock(&lock, deadline);
}

static int clockread(clockid_t clock, const struct timespec *deadline) {
  return pthread_rwlock_clockrdlock(&lock, clock, deadline);
}

static int clockwrite(clockid_t clock, const struct timespec *deadline) {
  return pthread_rwlock_clockwrlock(&lock, clock, deadline);
}

static void *time_out(void *reads) {
  check_deadlines(reads ? timedread : timedwrite, CLOCK_REALTIME);
  check_clocks(reads ? clockread : clockwrite);
  return NULL;
}

int main(void) {
  struct timespec past = {0, 0};
  OK(pthread_rwlock_timedwrlock(&lock, &past));
  run_threads(2, time_out);
  OK(pthread_rwlock_unlock(&lock));
  OK(pthread_rwlock_timedrdlock(&lock, &past));
  in_thread(time_out, NULL);
  OK(pthread_rwlock_unlock(&lock));
  OK(pthread_rwlock_trywrlock(&lock));
}
