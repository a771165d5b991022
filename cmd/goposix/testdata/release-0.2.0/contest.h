// The threads that compete for a critical section, whichever way it is guarded. They add to a
// counter, which comes out wrong if two are ever inside at once.
#pragma once

#include <assert.h>
#include <pthread.h>
#include <sched.h>
#include <stdio.h>

// The solution defines these. Threads are numbered from 0.
static void enter(int self);
static void leave(int self);

enum { ROUNDS = 10 };

static int counter;

static void *compete(void *argument) {
  int self = (int)(long)argument;
  for (int i = 0; i < ROUNDS; i++) {
    enter(self);
    int before = counter;
    sched_yield(); // gives a faulty solution every chance to show
    counter = before + 1;
    leave(self);
  }
  return NULL;
}

static void run_contest(int count) {
  pthread_t threads[count];
  for (long i = 0; i < count; i++) pthread_create(&threads[i], NULL, compete, (void *)i);
  for (int i = 0; i < count; i++) pthread_join(threads[i], NULL);
  printf("counted %d of %d\n", counter, count * ROUNDS);
  fflush(stdout);
  assert(counter == count * ROUNDS);
}
