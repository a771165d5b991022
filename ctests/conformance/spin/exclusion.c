/* A spin lock excludes, even when its holder sleeps and spinners outnumber processors. */
#include "check.h"

enum { THREADS = 4, ROUNDS = 2000 };
static pthread_spinlock_t lock;
static volatile long total;

static void *add(void *unused) {
  for (int round = 0; round < ROUNDS; round++) {
    OK(pthread_spin_lock(&lock));
    long seen = total;
    if (round == ROUNDS / 2) pause_us(1000);
    RETURNS(EBUSY, pthread_spin_trylock(&lock));
    total = seen + 1;
    OK(pthread_spin_unlock(&lock));
  }
  return unused;
}

int main(void) {
  for (int sharing = 0; sharing < 2; sharing++) {
    OK(pthread_spin_init(&lock, sharing));
    OK(pthread_spin_trylock(&lock));
    OK(pthread_spin_unlock(&lock));
    total = 0;
    run_threads(THREADS, add);
    RETURNS(THREADS * ROUNDS, total);
    OK(pthread_spin_destroy(&lock));
  }
}
