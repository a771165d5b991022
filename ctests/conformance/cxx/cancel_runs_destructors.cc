// Cancellation and pthread_exit unwind through the library's waits and run destructors.
#include "check.h"

static pthread_mutex_t lock = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
static pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
static sem_t entered, never;
static int destroyed;

struct Guard {
  Guard() { OK(pthread_mutex_lock(&lock)); }
  ~Guard() {
    destroyed++;
    OK(pthread_mutex_unlock(&lock));
  }
};

static void *block(void *place) {
  Guard guard;
  OK(sem_post(&entered));
  if ((long)place == 0) pthread_cond_wait(&cond, &lock);
  if ((long)place == 1) sem_wait(&never);
  if ((long)place == 2) pause_us(NEVER_MS * 1000L);
  if ((long)place == 3) pthread_exit(PTHREAD_CANCELED);
  abort();
}

int main() {
  OK(sem_init(&entered, 0, 0));
  OK(sem_init(&never, 0, 0));
  for (long place = 0; place < 4; place++) {
    pthread_t thread = start(block, (void *)place);
    OK(sem_wait(&entered));
    pause_us(2000);
    OK(pthread_cancel(thread));
    CHECK(join(thread) == PTHREAD_CANCELED);
    RETURNS(place + 1, destroyed);
  }
}
