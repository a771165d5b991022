// A plain spin lock can pass a thread over for ever. Here the thread that leaves hands the lock to
// the next waiter round the circle, so at most THREADS - 1 others enter while one waits.
#include <assert.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>

enum { THREADS = 4, ROUNDS = 10 };

static atomic_flag locked = ATOMIC_FLAG_INIT;
static atomic_bool waiting[THREADS];
static atomic_int entries;
static int most_overtaken;

// Returns how many threads entered while this one waited.
static int enter(int self) {
  waiting[self] = true;
  int entries_before = entries;
  while (waiting[self] && atomic_flag_test_and_set(&locked)) sched_yield();
  waiting[self] = false;
  return entries++ - entries_before;
}

static void leave(int self) {
  int next = (self + 1) % THREADS;
  while (next != self && !waiting[next]) next = (next + 1) % THREADS;
  if (next == self)
    atomic_flag_clear(&locked);
  else
    waiting[next] = false; // the lock stays set, and is now next's
}

static void *compete(void *argument) {
  int self = (int)(long)argument;
  for (int i = 0; i < ROUNDS; i++) {
    int overtaken = enter(self);
    int entered_as = entries;
    if (overtaken > most_overtaken) most_overtaken = overtaken;
    sched_yield();
    assert(entries == entered_as); // nobody else came in
    leave(self);
  }
  return NULL;
}

int main(void) {
  pthread_t threads[THREADS];
  for (long i = 0; i < THREADS; i++) pthread_create(&threads[i], NULL, compete, (void *)i);
  for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
  printf("no thread waited for more than %d others\n", most_overtaken);
  assert(most_overtaken <= THREADS - 1);
}
