/* Recovery of robust mutexes. */
#ifndef ROBUST_H
#define ROBUST_H

#include "objects.h"

/* Returns what the lock call said. */
static inline void *lock_and_repair(void *mutex) {
  long result = pthread_mutex_lock(mutex);
  if (result == EOWNERDEAD) OK(pthread_mutex_consistent(mutex));
  OK(pthread_mutex_unlock(mutex));
  return (void *)result;
}

#endif
