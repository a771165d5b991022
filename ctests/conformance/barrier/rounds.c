/* Nobody leaves a round before all have arrived, and each round has one serial thread. */
#include "objects.h"

enum { THREADS = 7, ROUNDS = 500 };
static pthread_barrier_t barrier;
static atomic_int arrived[ROUNDS], serial[ROUNDS];

static void *keep_step(void *unused) {
  for (int round = 0; round < ROUNDS; round++) {
    arrived[round]++;
    serial[round] += cross(&barrier);
    RETURNS(THREADS, arrived[round]);
  }
  return unused;
}

int main(void) {
  OK(pthread_barrier_init(&barrier, NULL, THREADS));
  run_threads(THREADS, keep_step);
  for (int round = 0; round < ROUNDS; round++) RETURNS(1, serial[round]);
  OK(pthread_barrier_destroy(&barrier));
}
