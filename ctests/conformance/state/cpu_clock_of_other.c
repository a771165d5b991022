/* pthread_getcpuclockid gives a clock that others can read. */
#include "check.h"

enum { WORK_NS = 20 * 1000 * 1000 };
static sem_t worked, measured;

static void *work(void *unused) {
  while (now_ns(CLOCK_THREAD_CPUTIME_ID) < WORK_NS) {
  }
  OK(sem_post(&worked));
  OK(sem_wait(&measured));
  return unused;
}

int main(void) {
  clockid_t clock;
  OK(sem_init(&worked, 0, 0));
  OK(sem_init(&measured, 0, 0));
  pthread_t thread = start(work, NULL);
  OK(sem_wait(&worked));
  OK(pthread_getcpuclockid(thread, &clock));
  CHECK(now_ns(clock) >= WORK_NS);
  OK(sem_post(&measured));
  join(thread);
}
