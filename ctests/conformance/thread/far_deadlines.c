/* The largest deadline means "wait", and does not overflow into the past. */
#include "blocked.h"
#include <limits.h>

static const struct timespec far = {LONG_MAX, 999999999};
static pthread_mutex_t held = PTHREAD_MUTEX_INITIALIZER, lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
static sem_t sem;

static void *wait_far(void *place) {
  switch ((long)place) {
  case 0:
    return (void *)(long)pthread_mutex_timedlock(&held, &far);
  case 1:
    return (void *)(long)sem_clockwait(&sem, CLOCK_MONOTONIC, &far);
  case 2:
    return (void *)(long)pthread_rwlock_timedrdlock(&rwlock, &far);
  case 3:
    OK(pthread_mutex_lock(&lock));
    return (void *)(long)pthread_cond_timedwait(&cond, &lock, &far);
  default:
    nanosleep(&far, NULL);
    abort();
  }
}

int main(void) {
  pthread_t threads[5];
  OK(sem_init(&sem, 0, 0));
  OK(pthread_mutex_lock(&held));
  OK(pthread_rwlock_wrlock(&rwlock));
  for (long i = 0; i < 5; i++) threads[i] = start_blocked(wait_far, (void *)i);
  OK(pthread_mutex_unlock(&held));
  OK(sem_post(&sem));
  OK(pthread_rwlock_unlock(&rwlock));
  OK(pthread_cond_signal(&cond));
  for (int i = 0; i < 4; i++) OK((long)join(threads[i]));
}
