/* errno belongs to its thread across blocking calls, at any optimisation level. */
#include "check.h"
#include <unistd.h>

enum { THREADS = 8, ROUNDS = 3000 };
static sem_t baton[THREADS];

static void *relay(void *arg) {
  long id = (long)arg;
  for (int round = 0; round < ROUNDS; round++) {
    errno = 0;
    CHECK(sem_wait(&baton[id]) == 0);
    sem_post(&baton[(id + 1) % THREADS]);
    CHECK(close(-1) == -1 && errno == EBADF);
    if (round % 500 == 0) usleep(200);
  }
  return NULL;
}

/* gcc takes errno's address before it makes the call on the right-hand side. */
static void *assign_result(void *unused) {
  pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
  pthread_cond_t never = PTHREAD_COND_INITIALIZER;
  pthread_mutex_lock(&lock);
  for (int round = 0; round < 100; round++) {
    struct timespec deadline = ms_from_now(CLOCK_REALTIME, 1);
    close(-1);
    if ((errno = pthread_cond_timedwait(&never, &lock, &deadline)) != 0) {
      __asm__ volatile("" ::: "memory");
      CHECK(errno == ETIMEDOUT);
    }
  }
  pthread_mutex_unlock(&lock);
  return unused;
}

int main(void) {
  for (int i = 0; i < THREADS; i++) sem_init(&baton[i], 0, i % 2);
  pthread_t *assigners = start_threads(THREADS, assign_result);
  run_threads(THREADS, relay);
  join_threads(THREADS, assigners);
}
