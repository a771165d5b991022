/* Starts threads until a limit is reached. */
#ifndef EXHAUST_H
#define EXHAUST_H

#include "objects.h"
#include <sys/resource.h>

enum { MOST_THREADS = 1000 };

static inline void set_limit(int resource, rlim_t value) {
  OK(setrlimit(resource, &(struct rlimit){value, value}));
}

/* Returns how many started. Those must all still finish, and the only error is EAGAIN. */
static inline int exhaust_threads(void) {
  static pthread_t threads[MOST_THREADS];
  sem_t gate;
  int count = 0, error = 0;
  OK(sem_init(&gate, 0, 0));
  while (count < MOST_THREADS && !(error = pthread_create(&threads[count], NULL, wait_once, &gate)))
    count++;
  if (error) RETURNS(EAGAIN, error);
  for (int i = 0; i < count; i++) OK(sem_post(&gate));
  for (int i = 0; i < count; i++) CHECK(join(threads[i]) == NULL);
  return count;
}

#endif
