/* Goroutines are cancelled at our waits, in libc's calls and asynchronously, and none is bound. */
/* TEST: binds nothing */
#include "crowd.h"
#include <poll.h>

enum { READ, POLL, PAUSE, STREAM, COMPUTE, MUTEX, CONDITION, SEMAPHORE, SLEEP, JOIN, PLACES };
static pthread_mutex_t lock = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP,
                       held = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
static sem_t ready, never;
static int silent[2];
static FILE *stream;
static pthread_t parked;
static pthread_key_t key;
static atomic_int cleaned, destroyed;
static _Thread_local long mine;

/* A cancelled thread may still wait, and is not cancelled again. */
static void clean(void *place) {
  RETURNS(mine, (long)place);
  if (mine == CONDITION) OK(pthread_mutex_unlock(&lock));
  pause_us(20);
  cleaned++;
}

static void destroy(void *value) { destroyed += value == &mine; }
static void *park(void *unused) { return sem_wait(&never), unused; }

static void block(long place) {
  char byte;
  if (place == COMPUTE || place == MUTEX)
    OK(pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL));
  if (place == READ) CHECK(read(silent[0], &byte, 1));
  if (place == POLL) poll(NULL, 0, -1);
  if (place == PAUSE) pause();
  if (place == STREAM) fgetc(stream);
  if (place == MUTEX) pthread_mutex_lock(&held);
  if (place == SEMAPHORE) sem_wait(&never);
  if (place == SLEEP) sleep(1000);
  if (place == JOIN) join(parked);
  if (place == CONDITION)
    for (pthread_mutex_lock(&lock);;) pthread_cond_wait(&cond, &lock);
  if (place == COMPUTE)
    for (;;) continue;
}

static void *be_cancelled(void *id) {
  mine = (long)id < PLACES ? (long)id : MUTEX + (long)id % (JOIN - MUTEX);
  OK(pthread_setspecific(key, &mine));
  meet();
  pthread_cleanup_push(clean, (void *)mine);
  OK(sem_post(&ready));
  block(mine);
  pthread_cleanup_pop(0);
  return NULL;
}

int main(void) {
  OK(sem_init(&ready, 0, 0) || sem_init(&never, 0, 0) || pipe(silent));
  OK(pthread_key_create(&key, destroy) || pthread_mutex_lock(&held));
  CHECK(stream = fdopen(silent[0], "r"));
  parked = start(park, NULL);
  for (int round = 1; round <= 3; round++) {
    pthread_t *threads = start_threads(CROWD, be_cancelled);
    for (int i = 0; i < CROWD; i++) OK(sem_wait(&ready));
    if (round > 1) pause_us(10000); /* in the first, some are still on their way */
    for (int i = 0; i < CROWD; i++) OK(pthread_cancel(threads[i]));
    for (int i = 0; i < CROWD; i++) CHECK(join(threads[i]) == PTHREAD_CANCELED);
    CHECK(cleaned == round * CROWD && destroyed == round * CROWD);
    free(threads);
  }
  OK(ftrylockfile(stream));
  OK(sem_post(&never));
  join(parked);
}
