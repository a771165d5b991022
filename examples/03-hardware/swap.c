// A spin lock from swap, which exchanges a register with memory in one step. There is one `false`
// in the system, and the thread that holds it has the lock.
#include <assert.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>

enum { THREADS = 3, ROUNDS = 10 };

static atomic_bool locked;

static void enter(void) {
  for (bool key = true; (key = atomic_exchange(&locked, key));) sched_yield();
}

static void leave(void) { atomic_store(&locked, false); }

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
