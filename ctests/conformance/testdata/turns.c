/* Threads take turns through a mutex and a condition variable. */
#include "check.h"

enum { THREADS = 4, ROUNDS = 200 };
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static long turn;

static void *take_turns(void *id) {
  for (int round = 0; round < ROUNDS; round++) {
    OK(pthread_mutex_lock(&lock));
    while (turn % THREADS != (long)id) OK(pthread_cond_wait(&changed, &lock));
    turn++;
    OK(pthread_cond_broadcast(&changed));
    OK(pthread_mutex_unlock(&lock));
  }
  pause_us(300000); /* the watcher has looked by now */
  return NULL;
}

int main(void) {
  run_threads(THREADS, take_turns);
  RETURNS(THREADS * ROUNDS, turn);
  return 0;
}
