/* Mutexes, rwlocks, barriers, sem_open, and any wait with cancellation disabled, outlast a request.
 */
#include "blocked.h"
#include "named.h"
#include "objects.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
static pthread_barrier_t barrier;
static sem_t sem;
static int reached_the_end;

static void *pass_everything(void *unused) {
  int old;
  lock_once(&lock);
  write_once(&rwlock);
  cross(&barrier);
  OK(sem_close(create_named(0)));
  OK(sem_unlink(name));
  OK(pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &old));
  RETURNS(PTHREAD_CANCEL_ENABLE, old);
  OK(sem_wait(&sem));
  RETURNS(EINVAL, pthread_setcancelstate(1000, &old));
  OK(pthread_setcancelstate(PTHREAD_CANCEL_ENABLE, &old));
  OK(pthread_setcanceltype(PTHREAD_CANCEL_DEFERRED, &old));
  RETURNS(PTHREAD_CANCEL_DEFERRED, old);
  reached_the_end = 1;
  pthread_testcancel();
  return unused;
}

int main(void) {
  choose_name();
  OK(pthread_mutex_lock(&lock));
  OK(pthread_rwlock_rdlock(&rwlock));
  OK(pthread_barrier_init(&barrier, NULL, 2));
  OK(sem_init(&sem, 0, 0));
  pthread_t thread = start_blocked(pass_everything, NULL);
  OK(pthread_cancel(thread));
  await_others_blocked();
  OK(pthread_mutex_unlock(&lock));
  await_others_blocked();
  OK(pthread_rwlock_unlock(&rwlock));
  await_others_blocked();
  cross(&barrier);
  await_others_blocked();
  OK(sem_post(&sem));
  CHECK(join(thread) == PTHREAD_CANCELED && reached_the_end);
}
