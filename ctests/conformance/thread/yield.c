/* Threads that wait with sched_yield let the one whose turn it is run. */
#include "check.h"

enum { THREADS = 8, ROUNDS = 10 };
static atomic_long turn;

static void *take_turns(void *id) {
  for (int round = 0; round < ROUNDS; round++) {
    while (turn % THREADS != (long)id) OK(sched_yield());
    turn++;
  }
  return NULL;
}

int main(void) {
  run_threads(THREADS, take_turns);
  RETURNS(THREADS * ROUNDS, turn);
}
