// BROKEN: each thread raises its flag, and then waits until the other's is down. That gives mutual
// exclusion but not progress: if both raise their flags at once, both wait for ever.
#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>

#include "contest.h"

static atomic_bool wants[2];

static void enter(int self) {
  wants[self] = true;
  while (wants[1 - self]) sched_yield();
}

static void leave(int self) { wants[self] = false; }

int main(void) { run_contest(2); }
