/* Threads that wait once on a condition variable and record the order in which they return. */
#ifndef WAITERS_H
#define WAITERS_H

#include "check.h"

enum { WAITERS = 8 };
static pthread_mutex_t lock = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
static pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
static atomic_int arrived, woken;
static long wake_order[WAITERS];

static inline void unlock_on_cancel(void *mutex) { OK(pthread_mutex_unlock(mutex)); }

static inline void *wait_and_record(void *id) {
  OK(pthread_mutex_lock(&lock));
  pthread_cleanup_push(unlock_on_cancel, &lock);
  arrived++;
  OK(pthread_cond_wait(&cond, &lock));
  wake_order[woken % WAITERS] = (long)id;
  woken++;
  pthread_cleanup_pop(1);
  return NULL;
}

/* Returns once the thread waits: it gives up the mutex no sooner. */
static inline pthread_t start_waiter(long id) {
  int before = arrived;
  pthread_t thread = start(wait_and_record, (void *)id);
  AWAIT(arrived > before);
  OK(pthread_mutex_lock(&lock));
  OK(pthread_mutex_unlock(&lock));
  return thread;
}

#endif
