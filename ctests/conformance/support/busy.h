/* Three threads, each in a state that the library must treat differently. */
#ifndef BUSY_H
#define BUSY_H

#include "crowd.h"

enum { PARKED, COMPUTING, READING, STATES };
static sem_t busy_gate;
static int busy_pipe[2];
static atomic_int busy_count, busy_stop;

/* A handler that interrupts one of them must have SA_RESTART. */
static inline void *be_busy(void *state) {
  char byte;
  busy_count++;
  if ((long)state == PARKED) OK(sem_wait(&busy_gate));
  if ((long)state == READING) RETURNS(1, read(busy_pipe[0], &byte, 1));
  while (!busy_stop) continue;
  return NULL;
}

static inline pthread_t *start_busy(thread_body *body) {
  busy_count = busy_stop = 0;
  OK(sem_init(&busy_gate, 0, 0));
  OK(pipe(busy_pipe));
  pthread_t *threads = start_threads(STATES, body);
  AWAIT(busy_count == STATES);
  pause_us(2000);
  return threads;
}

static inline void stop_busy(pthread_t *threads) {
  busy_stop = 1;
  OK(sem_post(&busy_gate));
  RETURNS(1, write(busy_pipe[1], "", 1));
  join_threads(STATES, threads);
}

#endif
