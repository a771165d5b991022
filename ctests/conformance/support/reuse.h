/* Reuses a semaphore's memory as soon as its unit is seen to be gone, and looks for a late write.
 * The including file defines the semaphore and the four functions. */
#ifndef REUSE_H
#define REUSE_H

#include "check.h"

static void make_empty(void);
static void give(void);
static void take(long round);
static int value(void);

enum { REUSES = 20000, LOOKS_BEFORE_YIELD = 2000, FILLING = 0xaa };
static atomic_long round_begun, round_ended, last_round;

#define SPIN_UNTIL(condition)                                                                      \
  for (int looks = 0; !(condition); looks++)                                                       \
    if (looks > LOOKS_BEFORE_YIELD) sched_yield()

static void *take_each_round(void *unused) {
  for (long round = 1; round <= last_round; round++) {
    SPIN_UNTIL(round_begun == round);
    take(round);
    round_ended = round;
  }
  return unused;
}

static inline void check_reuse(void *memory, size_t size) {
  round_begun = round_ended = 0;
  last_round = REUSES;
  time_t began = time(NULL);
  pthread_t taker = start(take_each_round, NULL);
  for (long round = 1; round <= last_round; round++) {
    /* On a busy machine each round may wait for a time slice. */
    if (time(NULL) - began > 1) last_round = round;
    make_empty();
    round_begun = round;
    if (round % 64 < 3) pause_us(50); /* so that the taker is asleep */
    give();
    SPIN_UNTIL(value() == 0);
    memset(memory, FILLING, size);
    SPIN_UNTIL(round_ended == round);
    for (size_t i = 0; i < size; i++) RETURNS(FILLING, ((volatile unsigned char *)memory)[i]);
  }
  join(taker);
}

#endif
