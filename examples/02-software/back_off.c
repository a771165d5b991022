// A thread that finds the other's flag up lowers its own for a moment, and tries again. That gives
// mutual exclusion, and the two cannot get stuck. But they can give way to each other again and
// again, and one can be passed over any number of times. The cure is dekker.c.
#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>

#include "contest.h"

static atomic_bool wants[2];

static void enter(int self) {
  wants[self] = true;
  while (wants[1 - self]) {
    wants[self] = false;
    sched_yield();
    wants[self] = true;
  }
}

static void leave(int self) { wants[self] = false; }

int main(void) { run_contest(2); }
