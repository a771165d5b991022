/* A C89 program that uses errno and threads, for builds in strict dialects. */
#ifndef STRICT_H
#define STRICT_H

#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>

static sem_t baton[2];

static void *relay(void *own) {
  int round;
  for (round = 0; round < 2000; round++) {
    errno = own == baton ? EDOM : ERANGE;
    if (sem_wait((sem_t *)own) != 0 || sem_post(own == baton ? baton + 1 : baton) != 0) abort();
    if (sem_init(baton, 0, (unsigned)-1) != -1 || errno != EINVAL) abort();
  }
  return own;
}

static int run_strict_program(void) {
  pthread_t thread;
  int *address = &errno;
  *address = 0;
  if (sem_init(baton, 0, 1) != 0 || sem_init(baton + 1, 0, 0) != 0) return 1;
  if ((errno = pthread_create(&thread, NULL, relay, baton + 1)) != 0) return 1;
  relay(baton);
  errno = pthread_join(thread, NULL);
  return errno;
}

#endif
