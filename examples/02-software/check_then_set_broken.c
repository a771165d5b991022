// BROKEN: each thread waits until the other's flag is down, and then raises its own. Both can look
// before either has raised one, and then both enter. There is no mutual exclusion.
#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>

#include "contest.h"

static atomic_bool wants[2];

static void enter(int self) {
  while (wants[1 - self]) sched_yield();
  wants[self] = true;
}

static void leave(int self) { wants[self] = false; }

int main(void) { run_contest(2); }
