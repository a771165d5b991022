/* Many threads at once, which proves that they are goroutines where they should be. */
#ifndef CROWD_H
#define CROWD_H

#include "check.h"
#include <unistd.h>

enum { CROWD = 200 };
static pthread_barrier_t meeting;
static int goroutines_expected;

/* Before main, which may change the environment. */
__attribute__((constructor)) static void prepare_crowd(void) {
  goroutines_expected = getenv("CTEST_GOROUTINES") != NULL;
  OK(pthread_barrier_init(&meeting, NULL, CROWD));
}

/* Those that were added for a system call or a preempted carrier take a while to end. */
static inline void await_few_kernel_threads(void) {
  if (!goroutines_expected) return;
  EVENTUALLY(process_status("Threads:") < CROWD / 4 + sysconf(_SC_NPROCESSORS_ONLN));
}

/* Each of CROWD threads calls this. One counts kernel threads while the others wait. */
static inline void meet(void) {
  if (pthread_barrier_wait(&meeting) == PTHREAD_BARRIER_SERIAL_THREAD) await_few_kernel_threads();
  pthread_barrier_wait(&meeting);
}

static inline void *only_meet(void *result) {
  meet();
  return result;
}

/* Threads that start after this are goroutines from their first instruction, in used blocks. */
static inline void warm_up(void) { run_threads(CROWD, only_meet); }

#endif
