/* Objects with attributes, and thread bodies that make one call on an object. */
#ifndef OBJECTS_H
#define OBJECTS_H

#include "check.h"

/* A field left zero has its default. */
struct mutex_kind {
  int type, shared, robust, protocol, ceiling;
};
#define INIT_MUTEX(mutex, ...) init_mutex(mutex, (struct mutex_kind){__VA_ARGS__})

static inline void init_mutex(pthread_mutex_t *mutex, struct mutex_kind kind) {
  pthread_mutexattr_t attr;
  OK(pthread_mutexattr_init(&attr));
  OK(pthread_mutexattr_settype(&attr, kind.type));
  if (kind.shared) OK(pthread_mutexattr_setpshared(&attr, PTHREAD_PROCESS_SHARED));
  if (kind.robust) OK(pthread_mutexattr_setrobust(&attr, PTHREAD_MUTEX_ROBUST));
  if (kind.protocol) OK(pthread_mutexattr_setprotocol(&attr, kind.protocol));
  if (kind.ceiling) OK(pthread_mutexattr_setprioceiling(&attr, kind.ceiling));
  OK(pthread_mutex_init(mutex, &attr));
  OK(pthread_mutexattr_destroy(&attr));
}

static inline void init_cond(pthread_cond_t *cond, clockid_t clock, int sharing) {
  pthread_condattr_t attr;
  OK(pthread_condattr_init(&attr));
  OK(pthread_condattr_setclock(&attr, clock));
  OK(pthread_condattr_setpshared(&attr, sharing));
  OK(pthread_cond_init(cond, &attr));
  OK(pthread_condattr_destroy(&attr));
}

static inline void init_rwlock(pthread_rwlock_t *lock, int kind, int sharing) {
  pthread_rwlockattr_t attr;
  OK(pthread_rwlockattr_init(&attr));
  OK(pthread_rwlockattr_setkind_np(&attr, kind));
  OK(pthread_rwlockattr_setpshared(&attr, sharing));
  OK(pthread_rwlock_init(lock, &attr));
  OK(pthread_rwlockattr_destroy(&attr));
}

static inline void init_barrier(pthread_barrier_t *barrier, unsigned count, int sharing) {
  pthread_barrierattr_t attr;
  OK(pthread_barrierattr_init(&attr));
  OK(pthread_barrierattr_setpshared(&attr, sharing));
  OK(pthread_barrier_init(barrier, &attr, count));
  OK(pthread_barrierattr_destroy(&attr));
}

/* Returns 1 to the serial thread and 0 to the rest. */
static inline int cross(pthread_barrier_t *barrier) {
  int result = pthread_barrier_wait(barrier);
  CHECK(result == 0 || result == PTHREAD_BARRIER_SERIAL_THREAD);
  return result != 0;
}

/* Each body returns its first call's result, and keeps a lock only if its name says so. */

static inline void *lock_and_keep(void *mutex) { return (void *)(long)pthread_mutex_lock(mutex); }
static inline void *unlock_only(void *mutex) { return (void *)(long)pthread_mutex_unlock(mutex); }
static inline void *wait_once(void *sem) { return (void *)(long)sem_wait(sem); }
static inline void *cross_once(void *barrier) { return (void *)(long)cross(barrier); }

static inline void *release_mutex(void *mutex, long result) {
  if (result == 0) OK(pthread_mutex_unlock(mutex));
  return (void *)result;
}
static inline void *lock_once(void *m) { return release_mutex(m, pthread_mutex_lock(m)); }
static inline void *trylock_once(void *m) { return release_mutex(m, pthread_mutex_trylock(m)); }

static inline void *release_rwlock(void *lock, long result) {
  if (result == 0) OK(pthread_rwlock_unlock(lock));
  return (void *)result;
}
static inline void *read_once(void *l) { return release_rwlock(l, pthread_rwlock_rdlock(l)); }
static inline void *write_once(void *l) { return release_rwlock(l, pthread_rwlock_wrlock(l)); }
static inline void *tryread_once(void *l) { return release_rwlock(l, pthread_rwlock_tryrdlock(l)); }
static inline void *trywrite_once(void *l) {
  return release_rwlock(l, pthread_rwlock_trywrlock(l));
}

/* Loses counts unless the caller excludes all others. */
static inline void add_one_slowly(volatile long *total) {
  long seen = *total;
  if (seen % 64 == 0) sched_yield();
  *total = seen + 1;
}

#endif
