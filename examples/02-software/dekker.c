// Dekker's algorithm, the first correct one for two threads. If both want to enter, the one whose
// turn it is insists, and the other lowers its flag until the turn is its own. Nobody waits for
// ever, but while a thread's flag is down the other can enter many times.
#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>

#include "contest.h"

static atomic_bool wants[2];
static atomic_int turn;

static void enter(int self) {
  int other = 1 - self;
  wants[self] = true;
  while (wants[other]) {
    if (turn == other) {
      wants[self] = false;
      while (turn == other) sched_yield();
      wants[self] = true;
    }
    sched_yield();
  }
}

static void leave(int self) {
  turn = 1 - self;
  wants[self] = false;
}

int main(void) { run_contest(2); }
