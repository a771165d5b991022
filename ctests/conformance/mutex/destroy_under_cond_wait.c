/* Destroying a mutex gives EBUSY while any condition waiter must take it back, and succeeds once
 * they have all been signalled or have timed out. */
#include "objects.h"

enum { WAITERS = 3 };
static pthread_mutex_t lock;
static pthread_cond_t cond;
static int arrived, permits;

static void *wait_for_permit(void *unused) {
  OK(pthread_mutex_lock(&lock));
  for (arrived++; permits == 0;) OK(pthread_cond_wait(&cond, &lock));
  permits--;
  arrived--;
  OK(pthread_mutex_unlock(&lock));
  return unused;
}

static int waiting(void) {
  OK(pthread_mutex_lock(&lock));
  int count = arrived;
  OK(pthread_mutex_unlock(&lock));
  return count;
}

static void check(struct mutex_kind kind) {
  init_mutex(&lock, kind);
  init_cond(&cond, CLOCK_REALTIME, kind.shared);
  pthread_t *waiters = start_threads(WAITERS, wait_for_permit);
  for (int left = WAITERS; left > 0; left--) {
    AWAIT(waiting() == left);
    RETURNS(EBUSY, pthread_mutex_destroy(&lock));
    OK(pthread_mutex_lock(&lock));
    permits++;
    OK(pthread_cond_broadcast(&cond));
    OK(pthread_mutex_unlock(&lock));
  }
  join_threads(WAITERS, waiters);

  struct timespec now = ms_from_now(CLOCK_REALTIME, 0);
  OK(pthread_mutex_lock(&lock));
  RETURNS(ETIMEDOUT, pthread_cond_timedwait(&cond, &lock, &now));
  OK(pthread_mutex_unlock(&lock));
  OK(pthread_mutex_destroy(&lock));
}

int main(void) {
  for (int shared = 0; shared < 2; shared++) {
    check((struct mutex_kind){.shared = shared});
    check((struct mutex_kind){.shared = shared, .type = PTHREAD_MUTEX_RECURSIVE});
    check((struct mutex_kind){.shared = shared, .type = PTHREAD_MUTEX_ERRORCHECK});
    check((struct mutex_kind){.shared = shared, .protocol = PTHREAD_PRIO_INHERIT});
  }
}
