// 0 --entry=enter --exit=leave -- mutex: bounded waiting   holds
// 0 --entry=enter --exit=leave -- semaphore: the most overtakes seen were 2, and the limit is 6
// 0 --entry=enter --exit=leave -DROUNDS=1 --exhaustive --schedules=100000 -- mutex: mutual exclusion  holds  (proved)
// 1 --entry=enter --exit=leave --max-overtakes=1 -- semaphore: waits in enter while others enter 2 times
// 1 --entry=enter --exit=leave -- condition: bounded waiting   fails
// 1 --entry=enter --exit=leave -- nothing: mutual exclusion  fails
// 1 --entry=enter --exit=leave -- nothing: progress          holds
// 1 --entry=enter --exit=leave -- never-posts: progress          fails
// 1 --entry=enter --exit=leave -- turns: in its remainder section
// 1 --entry=enter --exit=leave -- timed-turns: progress          fails
// 1 --entry=enter --exit=leave -- stray: data race on stray
// 1 --entry=enter --exit=leave -- stray: mutual exclusion  holds
// 2 --entry=enter --exit=leave -- alone: fewer than two threads call enter
// 2 --entry=enter --exit=leave -- in-sequence: the program does not test its critical section
// 2 --entry=absent -- mutex: the program defines no function "absent"
// 2 --exit=leave -- mutex: need --entry
#include <stdatomic.h>

#include "cases.h"

#ifndef ROUNDS
#define ROUNDS 8
#endif
enum { THREADS = 3 };
enum { MUTEX, SEMAPHORE, CONDITION, NOTHING, NEVER_POSTS, TURNS } guard;

pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t freed = PTHREAD_COND_INITIALIZER;
sem_t unit;
atomic_long turn;
int busy, counter, stray, strays, rounds = ROUNDS;

static void enter(long self) {
  if (guard == MUTEX) pthread_mutex_lock(&lock);
  if (guard == SEMAPHORE || guard == NEVER_POSTS) sem_wait(&unit);
  if (guard == CONDITION) {
    pthread_mutex_lock(&lock);
    while (busy) pthread_cond_wait(&freed, &lock);
    busy = 1;
    pthread_mutex_unlock(&lock);
  }
  while (guard == TURNS && turn != self) continue;
}

static void leave(long self) {
  if (guard == MUTEX) pthread_mutex_unlock(&lock);
  if (guard == SEMAPHORE) sem_post(&unit);
  if (guard == CONDITION) {
    pthread_mutex_lock(&lock);
    busy = 0;
    pthread_cond_signal(&freed);
    pthread_mutex_unlock(&lock);
  }
  if (guard == TURNS) turn = (self + 1) % THREADS;
}

static void *compete(void *argument) {
  for (int i = 0; i != rounds; i++) {
    enter((long)argument);
    counter++;
    leave((long)argument);
    if (strays) stray++;
  }
  return argument;
}

int main(int argc, char **argv) {
  guard = IS("semaphore")            ? SEMAPHORE
          : IS("condition")          ? CONDITION
          : IS("nothing")            ? NOTHING
          : IS("never-posts")        ? NEVER_POSTS
          : strstr(argv[1], "turns") ? TURNS
                                     : MUTEX;
  strays = IS("stray");
  sem_init(&unit, 0, 1);
  if (IS("alone")) return join(start(compete, NULL)) != NULL;
  if (IS("in-sequence")) return join(start(compete, NULL)) != join(start(compete, NULL));
  if (IS("timed-turns")) rounds = -1;
  pthread_t threads[THREADS];
  for (long i = 0; i < THREADS; i++) threads[i] = start(compete, (void *)i);
  if (IS("timed-turns")) return sleep(5);
  for (int i = 0; i < THREADS; i++) join(threads[i]);
  assert(counter == THREADS * ROUNDS);
}
