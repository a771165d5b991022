/* A condition wait gives EOWNERDEAD if the thread that signalled it died holding the mutex. */
/* TEST: native */
#include "objects.h"

static pthread_mutex_t lock;
static pthread_cond_t cond = PTHREAD_COND_INITIALIZER;

static void *signal_and_die(void *broadcasts) {
  OK(pthread_mutex_lock(&lock));
  OK(broadcasts ? pthread_cond_broadcast(&cond) : pthread_cond_signal(&cond));
  return NULL;
}

int main(void) {
  INIT_MUTEX(&lock, .robust = 1);
  OK(pthread_mutex_lock(&lock));
  for (long broadcasts = 0; broadcasts < 2; broadcasts++) {
    pthread_t thread = start(signal_and_die, (void *)broadcasts);
    RETURNS(EOWNERDEAD, pthread_cond_wait(&cond, &lock));
    OK(pthread_mutex_consistent(&lock));
    join(thread);
  }
}
