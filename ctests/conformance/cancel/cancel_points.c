/* Cancellation reaches a thread in a wait, a sleep or a read, and runs its cleanup handler. */
#include "check.h"
#include <unistd.h>

enum { IN_COND, IN_SEM, IN_SLEEP, IN_READ, PLACES };
static pthread_mutex_t lock = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
static pthread_cond_t never_signalled = PTHREAD_COND_INITIALIZER;
static sem_t never_posted;
static int channel[2];
static atomic_int cleanups;

static void clean_up(void *place) {
  if ((long)place == IN_COND) CHECK(pthread_mutex_unlock(&lock) == 0);
  cleanups++;
}

static void *block(void *place) {
  char byte;
  pthread_cleanup_push(clean_up, place);
  if ((long)place == IN_COND)
    for (pthread_mutex_lock(&lock);;) pthread_cond_wait(&never_signalled, &lock);
  if ((long)place == IN_SEM) sem_wait(&never_posted);
  if ((long)place == IN_SLEEP) sleep(100);
  if ((long)place == IN_READ) CHECK(read(channel[0], &byte, 1) == 1);
  pthread_cleanup_pop(0);
  return NULL;
}

int main(void) {
  CHECK(pipe(channel) == 0 && sem_init(&never_posted, 0, 0) == 0);
  pthread_t *threads = start_threads(PLACES, block);
  usleep(100000);
  for (int i = 0; i < PLACES; i++) {
    void *result;
    CHECK(pthread_cancel(threads[i]) == 0);
    CHECK(pthread_join(threads[i], &result) == 0 && result == PTHREAD_CANCELED);
  }
  CHECK(cleanups == PLACES);
}
