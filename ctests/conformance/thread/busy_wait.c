/* More spinning threads than cores pass a turn around without calling the library. */
#include "check.h"

enum { THREADS = 6, ROUNDS = 10 };
static atomic_long turn;

static void *take_turns(void *id) {
  for (int round = 0; round < ROUNDS; round++) {
    while (turn % THREADS != (long)id) {
    }
    turn++;
  }
  return NULL;
}

int main(void) {
  run_threads(THREADS, take_turns);
  CHECK(turn == THREADS * ROUNDS);
}
