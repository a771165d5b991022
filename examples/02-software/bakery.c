// Lamport's bakery algorithm, for any number of threads. Each takes a number above all that it
// sees, and the lowest number enters. Two can take the same number; the lower thread then goes
// first.
#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>

#include "contest.h"

enum { THREADS = 3 };

static atomic_bool choosing[THREADS];
static atomic_int number[THREADS]; // 0 for a thread that does not want to enter

static bool is_ahead(int other, int self) {
  int theirs = number[other], mine = number[self];
  return theirs != 0 && (theirs < mine || (theirs == mine && other < self));
}

static void enter(int self) {
  choosing[self] = true;
  int highest = 0;
  for (int other = 0; other < THREADS; other++) {
    int theirs = number[other];
    if (theirs > highest) highest = theirs;
  }
  number[self] = highest + 1;
  choosing[self] = false;

  for (int other = 0; other < THREADS; other++) {
    while (choosing[other]) sched_yield();
    while (is_ahead(other, self)) sched_yield();
  }
}

static void leave(int self) { number[self] = 0; }

int main(void) { run_contest(THREADS); }
