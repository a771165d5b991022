/* An asynchronous request stops a computation or a wait for a mutex, which then serves others. */
#include "blocked.h"
#include "objects.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static atomic_int spinning, cleanups;

static void count(void *unused) {
  (void)unused;
  cleanups++;
}

static void *never_finish(void *locks) {
  pthread_cleanup_push(count, NULL);
  OK(pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL));
  if (locks) pthread_mutex_lock(&lock);
  for (;;) spinning = 1;
  pthread_cleanup_pop(0);
  return NULL;
}

int main(void) {
  OK(pthread_mutex_lock(&lock));
  pthread_t locker = start_blocked(never_finish, &lock), next = start_blocked(lock_once, &lock);
  pthread_t spinner = start(never_finish, NULL);
  AWAIT(spinning);
  OK(pthread_cancel(spinner));
  OK(pthread_cancel(locker));
  CHECK(join(spinner) == PTHREAD_CANCELED && join(locker) == PTHREAD_CANCELED);
  RETURNS(2, cleanups);
  OK(pthread_mutex_unlock(&lock));
  CHECK(join(next) == NULL);
}
