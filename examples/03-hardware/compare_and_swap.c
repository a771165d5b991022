// A spin lock from compare-and-swap, which stores a new value only if it finds the expected one.
#include <assert.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>

enum { THREADS = 3, ROUNDS = 10 };

enum { FREE, HELD };

static atomic_int lock = FREE;

static void enter(void) {
  int expected = FREE;
  while (!atomic_compare_exchange_strong(&lock, &expected, HELD)) {
    expected = FREE; // a failure leaves here the value that it found
    sched_yield();
  }
}

static void leave(void) { atomic_store(&lock, FREE); }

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
