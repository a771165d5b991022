/* A mix in which units change hands by futexes, as in std::counting_semaphore. */
#pragma once
#include "futex.h"
#include "locks.h"

typedef struct {
  atomic_int full, empty;
  int privacy;
  unsigned unseen_odds; /* of a wake that does not pass through the library */
} Counters;

static void pass_by_futex(Worker *w, atomic_int *from, atomic_int *to) {
  Counters *counters = w->shared;
  int units = *from;
  if (units > 0 && atomic_compare_exchange_strong(from, &units, units - 1)) {
    w->done++;
    ++*to;
    int count = one_in(&w->random, 8) ? INT_MAX : 1;
    CHECK((one_in(&w->random, counters->unseen_odds)
               ? wake_unseen(to, counters->privacy, count)
               : futex(to, FUTEX_WAKE | counters->privacy, count, NULL)) >= 0);
  } else if (units == 0) {
    struct timespec deadline = soon(w, CLOCK_MONOTONIC);
    if (futex(from, FUTEX_WAIT_BITSET | counters->privacy, 0, w->patient ? NULL : &deadline) != 0)
      CHECK(errno == EAGAIN || errno == EINTR || (errno == ETIMEDOUT && !w->patient));
  }
}

static void fill_by_futex(Worker *w) {
  Counters *counters = w->shared;
  pass_by_futex(w, &counters->empty, &counters->full);
}

static void drain_by_futex(Worker *w) {
  Counters *counters = w->shared;
  pass_by_futex(w, &counters->full, &counters->empty);
}

static void mix_futex(Crew *crew, long total) {
  int capacity = 1 + below(crew->random, 8);
  Counters counters = {.empty = capacity};
  counters.privacy = one_in(crew->random, 2) ? FUTEX_PRIVATE_FLAG : 0;
  counters.unseen_odds = 1 << below(crew->random, 16);
  hire(crew, head_count(crew->random), (Worker){.step = drain_by_futex, .shared = &counters},
       total / 4);
  hire(crew, head_count(crew->random), (Worker){.step = fill_by_futex, .shared = &counters},
       total / 4);
  dismiss(crew);
  RETURNS(0, counters.full);
  RETURNS(capacity, counters.empty);
}
