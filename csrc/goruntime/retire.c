/* Takes the kernel threads of carriers that are not needed, and gives them new ones later. To Go
 * the time between is one long call to C. */
#include "go.h"

/* A kernel thread that has forked must not end, so it sleeps until it is given a call. */
static uint32_t sleepers, calls;

static bool take_one(uint32_t *count) {
  for (uint32_t seen; (seen = RELAXED(*count));)
    if (GO_CAS(count, seen, seen - 1)) return true;
  return false;
}

void gpx_retire_carrier(void) {
  gpx_kthread *here = gpx_record.kthread;
  if (here->is_parent) {
    __atomic_add_fetch(&sleepers, 1, __ATOMIC_RELAXED);
    while (!take_one(&calls)) park_FutexWait(&calls, 0, park_Never);
  } else {
    gpx_retire_kthread(here);
  }
}

bool gpx_revive_carrier(void) {
  if (!take_one(&sleepers)) return gpx_revive_kthread();
  __atomic_add_fetch(&calls, 1, __ATOMIC_SEQ_CST);
  park_FutexWake(&calls, 1, false);
  return true;
}
