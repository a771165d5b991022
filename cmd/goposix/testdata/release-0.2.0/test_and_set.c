// A spin lock from test-and-set, which sets a flag and returns its old value in one step. The
// thread that finds it clear has the lock.
#include <assert.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>

enum { THREADS = 3, ROUNDS = 10 };

static atomic_flag locked = ATOMIC_FLAG_INIT;

static void enter(void) {
  while (atomic_flag_test_and_set(&locked)) sched_yield();
}

static void leave(void) { atomic_flag_clear(&locked); }

static int counter;

static void *count(void *unused) {
  for (int i = 0; i < ROUNDS; i++) {
    enter();
    int before = counter;
    sched_yield(); // gives a faulty lock every chance to show
    counter = before + 1;
    leave();
  }
  return unused;
}

int main(void) {
  pthread_t threads[THREADS];
  for (int i = 0; i < THREADS; i++) pthread_create(&threads[i], NULL, count, NULL);
  for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
  printf("counted %d of %d\n", counter, THREADS * ROUNDS);
  assert(counter == THREADS * ROUNDS);
}
