/* A textbook's race is two threads of some 50 microseconds each. On glibc they overlap, since the
 * kernel starts each on an idle processor. A carrier that wakes may be put behind the other, so a
 * program's first two threads wait for each other, briefly, before they begin. */
#include "task.h"

#define PATIENCE_NANOSECONDS 1000000

enum { NOBODY_CAME, FIRST_WAITS, SECOND_WAITS, BOTH_GO };

static void leave_processor(unsigned processor) {
  cpu_set_t allowed = {0}, others;
  gpx_lock_signals(); /* against gpx_lend_carrier */
  KERNEL(SYS_sched_getaffinity, 0, sizeof allowed, &allowed);
  others = allowed;
  CPU_CLR(processor, &others);
  if (KERNEL(SYS_sched_setaffinity, 0, sizeof others, &others) == 0)
    KERNEL(SYS_sched_setaffinity, 0, sizeof allowed, &allowed);
  gpx_unlock_signals();
}

void gpx_meet_other_of_first_pair(void) {
  static uint32_t state, occupied;
  unsigned processor = 0;
  if (RELAXED(gpx_last_thread_number) < LAST_OF_FIRST_PAIR || gpx_ready.limit < 2)
    __atomic_store_n(&state, BOTH_GO, __ATOMIC_RELAXED);
  KERNEL(SYS_getcpu, &processor);
  bool is_first = GO_CAS(&state, NOBODY_CAME, FIRST_WAITS);
  if (is_first) __atomic_store_n(&occupied, processor + 1, __ATOMIC_RELAXED);
  if (!is_first && RELAXED(state) == FIRST_WAITS) {
    if (RELAXED(occupied) == processor + 1) leave_processor(processor);
    GO_CAS(&state, FIRST_WAITS, SECOND_WAITS);
  }
  int64_t limit = park_ReadClock(park_Monotonic) + PATIENCE_NANOSECONDS;
  while (RELAXED(state) == (is_first ? FIRST_WAITS : SECOND_WAITS) &&
         park_ReadClock(park_Monotonic) < limit)
    KERNEL(SYS_sched_yield);
  __atomic_store_n(&state, BOTH_GO, __ATOMIC_RELAXED);
}
