/* A lock built from a flag and one signal per release never stalls, while waiters come, go and
 * time out (glibc bug 25847). */
/* TEST: no-glibc (2.36 has the bug) */
#include "check.h"

enum { THREADS = 8, ROUNDS = 3000 };
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t released = PTHREAD_COND_INITIALIZER;
static int busy;
static long turns;

static void *take_turns(void *id) {
  for (int round = 0; round < ROUNDS; round++) {
    OK(pthread_mutex_lock(&lock));
    while (busy) {
      struct timespec deadline = us_from_now(CLOCK_REALTIME, round % 50);
      if ((long)id % 4 == 0)
        pthread_cond_timedwait(&released, &lock, &deadline);
      else
        OK(pthread_cond_wait(&released, &lock));
    }
    busy = 1;
    OK(pthread_mutex_unlock(&lock));
    if (turns++ % 32 == 0) sched_yield();
    OK(pthread_mutex_lock(&lock));
    busy = 0;
    OK(pthread_mutex_unlock(&lock));
    OK(pthread_cond_signal(&released));
  }
  return NULL;
}

int main(void) {
  run_threads(THREADS, take_turns);
  RETURNS(THREADS * ROUNDS, turns);
}
