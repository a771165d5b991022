/* A waiter that times out as the mutex is handed to it strands neither the mutex nor the queue. */
#include "objects.h"

enum { THREADS = 8, ROUNDS = 200 };
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static atomic_long taken;
static long total;

static void *contend(void *id) {
  for (int round = 0; round < ROUNDS; round++) {
    struct timespec deadline = us_from_now(CLOCK_REALTIME, round * 10);
    int error =
        (long)id < 2 ? pthread_mutex_lock(&lock) : pthread_mutex_timedlock(&lock, &deadline);
    if (error == ETIMEDOUT) continue;
    OK(error);
    taken++;
    add_one_slowly(&total);
    if (round % 8 == 0) pause_us(300);
    OK(pthread_mutex_unlock(&lock));
  }
  return NULL;
}

int main(void) {
  run_threads(THREADS, contend);
  RETURNS(taken, total);
  OK(pthread_mutex_destroy(&lock));
}
