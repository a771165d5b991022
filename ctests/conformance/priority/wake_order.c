/* Real-time waiters on any object are served by priority, and equals in order of arrival. */
/* TEST: no-glibc */
#include "realtime.h"

enum { MUTEX, COND, SEM, RWLOCK, OBJECTS };
static const int priorities[] = {LOW, HIGH, MIDDLE, HIGH, LOW}, expected[] = {1, 3, 2, 0, 4};
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
static sem_t sem;
static int object, served;

static void acquire(void) {
  if (object == MUTEX || object == COND) OK(pthread_mutex_lock(&lock));
  if (object == SEM) OK(sem_wait(&sem));
  if (object == RWLOCK) OK(pthread_rwlock_wrlock(&rwlock));
}

static void release(void) {
  if (object == COND) OK(pthread_cond_signal(&cond));
  if (object == MUTEX || object == COND) OK(pthread_mutex_unlock(&lock));
  if (object == SEM) OK(sem_post(&sem));
  if (object == RWLOCK) OK(pthread_rwlock_unlock(&rwlock));
}

static void *wait_turn(void *id) {
  acquire();
  if (object == COND) OK(pthread_cond_wait(&cond, &lock));
  RETURNS(expected[served++], (long)id);
  release();
  return NULL;
}

int main(void) {
  pthread_t threads[LENGTH(priorities)];
  become_realtime(HIGHEST);
  OK(sem_init(&sem, 0, 1));
  for (object = 0; object < OBJECTS; object++) {
    served = 0;
    if (object != COND) acquire();
    for (long i = 0; i < LENGTH(threads); i++)
      threads[i] = start_blocked_with(at_priority(priorities[i]), wait_turn, (void *)i);
    if (object == COND) acquire();
    release();
    for (int i = 0; i < LENGTH(threads); i++) join(threads[i]);
  }
}
