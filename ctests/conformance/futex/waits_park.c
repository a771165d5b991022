/* Goroutines that take turns by a futex seldom put a kernel thread to sleep. */
/* TEST: native */
#include "crowd.h"
#include "futex.h"
#include <sys/resource.h>

enum { PLAYERS = 8, TURNS = 40000 };
static atomic_int turns[PLAYERS];

static void *play(void *number) {
  long self = (long)number, privacy = FUTEX_PRIVATE_FLAG * (self % 2);
  atomic_int *next = &turns[(self + 1) % PLAYERS];
  for (int lap = 0; lap < TURNS / PLAYERS; lap++) {
    await_value(&turns[self], privacy, lap + (self != 0));
    ++*next;
    CHECK(futex(next, FUTEX_WAKE | (privacy ^ FUTEX_PRIVATE_FLAG), 1, NULL) >= 0);
  }
  return NULL;
}

static long sleeps(void) {
  struct rusage usage;
  OK(getrusage(RUSAGE_SELF, &usage));
  return usage.ru_nvcsw;
}

int main(void) {
  warm_up();
  long before = sleeps();
  run_threads(PLAYERS, play);
  if (goroutines_expected) CHECK(sleeps() - before < TURNS / 2);
}
