// A reader-writer spin lock in one word: the number of readers inside, or -1 for a writer.
#include <assert.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>

enum { THREADS = 4, ROUNDS = 5, WRITER = -1 };

static atomic_int lock;
static int left, right; // equal, except while a writer is inside

static void start_read(void) {
  for (;; sched_yield()) {
    int readers = atomic_load(&lock);
    if (readers != WRITER && atomic_compare_exchange_strong(&lock, &readers, readers + 1)) return;
  }
}

static void start_write(void) {
  for (;; sched_yield()) {
    int nobody = 0;
    if (atomic_compare_exchange_strong(&lock, &nobody, WRITER)) return;
  }
}

static void end_read(void) { atomic_fetch_sub(&lock, 1); }
static void end_write(void) { atomic_store(&lock, 0); }

static void *write_then_read(void *unused) {
  for (int i = 0; i < ROUNDS; i++) {
    start_write();
    left++;
    sched_yield();
    right++;
    end_write();

    start_read();
    assert(left == right);
    end_read();
  }
  return unused;
}

int main(void) {
  pthread_t threads[THREADS];
  for (int i = 0; i < THREADS; i++) pthread_create(&threads[i], NULL, write_then_read, NULL);
  for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
  printf("%d writes, and no reader saw half of one\n", right);
  assert(right == THREADS * ROUNDS);
}
