// BROKEN: Peterson's algorithm as books print it, without a memory barrier. A processor may run a
// load while its earlier stores still wait in its store buffer. Each thread then finds the other's
// flag down, and both enter.
//
// Try the argument 10000000 on two cores. The fix is peterson.c.
#include <assert.h>
#include <pthread.h>
#include <sched.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

static long rounds = 10;
// volatile restrains the compiler, but not the processor.
static volatile bool wants[2];
static volatile int turn;
static volatile long counter;

static void enter(int self) {
  int other = 1 - self;
  wants[self] = true;
  turn = other;
  while (wants[other] && turn == other) sched_yield();
}

static void leave(int self) { wants[self] = false; }

static void *count(void *argument) {
  int self = (int)(long)argument;
  for (long i = 0; i < rounds; i++) {
    enter(self);
    counter++;
    leave(self);
  }
  return NULL;
}

int main(int argc, char **argv) {
  if (argc > 1) rounds = atol(argv[1]);
  pthread_t threads[2];
  for (long i = 0; i < 2; i++) pthread_create(&threads[i], NULL, count, (void *)i);
  for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);

  printf("counted %ld of %ld\n", counter, 2 * rounds);
  fflush(stdout);
  assert(counter == 2 * rounds);
}
