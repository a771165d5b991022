/* Setting the affinity and policy of a parked, computing or reading thread changes it alone. */
/* TEST: binds its affinity was set */
#include "busy.h"

static cpu_set_t all, one;

static void check_own(const cpu_set_t *processors, int policy) {
  cpu_set_t seen;
  pause_us(50);
  OK(sched_getaffinity(0, sizeof seen, &seen));
  CHECK(CPU_EQUAL(&seen, processors) && CPU_ISSET(sched_getcpu(), processors));
  RETURNS(policy, sched_getscheduler(0));
}

static void *be_changed(void *state) {
  be_busy(state);
  check_own(&one, SCHED_BATCH);
  return NULL;
}

static void *be_unchanged(void *unused) {
  meet();
  check_own(&all, SCHED_OTHER);
  return unused;
}

int main(void) {
  OK(sched_getaffinity(0, sizeof all, &all));
  CPU_SET(sched_getcpu(), &one);
  warm_up();
  pthread_t *busy = start_busy(be_changed);
  for (int i = 0; i < STATES; i++) {
    cpu_set_t seen;
    OK(pthread_setaffinity_np(busy[i], sizeof one, &one));
    OK(pthread_setschedparam(busy[i], SCHED_BATCH, &(struct sched_param){0}));
    OK(pthread_getaffinity_np(busy[i], sizeof seen, &seen));
    CHECK(CPU_EQUAL(&seen, &one));
  }
  run_threads(CROWD, be_unchanged);
  stop_busy(busy);
  run_threads(CROWD, be_unchanged);
  check_own(&all, SCHED_OTHER);
}
