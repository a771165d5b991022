/* A thread's CPU clock starts near zero, never goes back, and counts only that thread's work. */
#include "check.h"

enum { WORK_NS = 100 * 1000 * 1000 };
static atomic_int worked;

static void *work(void *unused) {
  while (now_ns(CLOCK_THREAD_CPUTIME_ID) < WORK_NS) {
  }
  worked = 1;
  return unused;
}

static void *idle(void *unused) {
  long long last = 0;
  for (int rounds_after = 0, pause = 200; rounds_after < 20; rounds_after += worked) {
    long long now = now_ns(CLOCK_THREAD_CPUTIME_ID);
    CHECK(now >= last && now < WORK_NS);
    last = now;
    pause_us(worked ? pause : 50 * pause);
  }
  return unused;
}

int main(void) {
  pthread_t *idlers = start_threads(4, idle);
  in_thread(work, NULL);
  join_threads(4, idlers);
  run_threads(4, idle);
}
