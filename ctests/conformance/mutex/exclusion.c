/* Every type of mutex excludes, whichever call takes it. */
#include "objects.h"

enum { THREADS = 6, ROUNDS = 3000 };
static pthread_mutex_t lock;
static long total;

static void take(long way) {
  struct timespec never = ms_from_now(CLOCK_REALTIME, NEVER_MS);
  if (way == 0) OK(pthread_mutex_lock(&lock));
  if (way == 1) OK(pthread_mutex_timedlock(&lock, &never));
  if (way == 2 && pthread_mutex_trylock(&lock) != 0) OK(pthread_mutex_lock(&lock));
}

static void *add(void *id) {
  for (int round = 0; round < ROUNDS; round++) {
    take((long)id % 3);
    add_one_slowly(&total);
    OK(pthread_mutex_unlock(&lock));
  }
  return NULL;
}

int main(void) {
  int types[] = {PTHREAD_MUTEX_NORMAL, PTHREAD_MUTEX_ERRORCHECK, PTHREAD_MUTEX_RECURSIVE,
                 PTHREAD_MUTEX_ADAPTIVE_NP};
  for (int i = 0; i < LENGTH(types); i++) {
    INIT_MUTEX(&lock, .type = types[i]);
    total = 0;
    run_threads(THREADS, add);
    RETURNS(THREADS * ROUNDS, total);
    OK(pthread_mutex_destroy(&lock));
  }
}
