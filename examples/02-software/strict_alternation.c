// Two threads share one variable that says whose turn it is. That gives mutual exclusion but not
// progress: a thread cannot enter twice in a row, even if the other has no wish to enter.
#include <assert.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>

enum { ROUNDS = 6 };

static atomic_long turn;
static int entries;

static void enter(long self) {
  while (turn != self) sched_yield();
}

static void leave(long self) { turn = 1 - self; }

static void *alternate(void *argument) {
  long self = (long)argument;
  for (int i = 0; i < ROUNDS; i++) {
    enter(self);
    printf("entry %d: thread %ld\n", entries, self);
    assert(entries % 2 == self);
    entries++;
    leave(self);
  }
  return NULL;
}

int main(void) {
  pthread_t threads[2];
  for (long i = 0; i < 2; i++) pthread_create(&threads[i], NULL, alternate, (void *)i);
  for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
  assert(entries == 2 * ROUNDS);
}
