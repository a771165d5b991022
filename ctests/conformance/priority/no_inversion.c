/* Under either protocol, a busy thread of middle priority cannot delay a high one that waits for
 * a low one's mutex. */
#include "objects.h"
#include "realtime.h"

static pthread_mutex_t lock;
static sem_t go;
static atomic_int high_done;

static void *hold(void *unused) {
  OK(pthread_mutex_lock(&lock));
  OK(sem_wait(&go));
  OK(pthread_mutex_unlock(&lock));
  RETURNS(LOW, effective_priority());
  return unused;
}

static void *need_lock(void *unused) {
  CHECK(lock_once(&lock) == NULL);
  high_done = 1;
  return unused;
}

/* Gives up in the end, so that a failure cannot hold a processor for ever. */
static void *hog(void *unused) {
  while (!high_done) CHECK(now_ns(CLOCK_THREAD_CPUTIME_ID) < 500 * 1000 * 1000);
  return unused;
}

static void check_protocol(struct mutex_kind kind) {
  pthread_t middle;
  init_mutex(&lock, kind);
  high_done = 0;
  pthread_t low = start_blocked_with(at_priority(LOW), hold, NULL);
  pthread_t high = start_blocked_with(at_priority(HIGH), need_lock, NULL);
  OK(pthread_create(&middle, at_priority(MIDDLE), hog, NULL));
  OK(sem_post(&go));
  join(high);
  join(middle);
  join(low);
}

int main(void) {
  become_realtime(HIGHEST);
  OK(sem_init(&go, 0, 0));
  check_protocol((struct mutex_kind){.protocol = PTHREAD_PRIO_INHERIT});
  check_protocol((struct mutex_kind){.protocol = PTHREAD_PRIO_PROTECT, .ceiling = HIGH});
}
