/* An asynchronous request that arrives after a waiter has queued, but before it sleeps, leaves it
 * in no queue. The canceller is woken by the wait's own unlock, which falls in that gap. */
/* TEST: no-glibc */
#include "check.h"
#include <sys/resource.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t cond;
static sem_t holds_lock;

static void *wait_for_ever(void *unused) {
  OK(setpriority(PRIO_PROCESS, 0, getpriority(PRIO_PROCESS, 0) + 5));
  OK(pthread_mutex_lock(&lock));
  OK(sem_post(&holds_lock));
  pause_us(2000);
  OK(pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL));
  for (;;) pthread_cond_wait(&cond, &lock);
  return unused;
}

int main(void) {
  cpu_set_t one; /* so that the canceller takes the waiter's processor at once */
  CPU_ZERO(&one);
  CPU_SET(sched_getcpu(), &one);
  OK(pthread_setaffinity_np(pthread_self(), sizeof one, &one));
  OK(sem_init(&holds_lock, 0, 0));
  for (int round = 0; round < 100; round++) {
    OK(pthread_mutex_init(&lock, NULL));
    OK(pthread_cond_init(&cond, NULL));
    pthread_t waiter = start(wait_for_ever, NULL);
    OK(sem_wait(&holds_lock));
    OK(pthread_mutex_lock(&lock));
    OK(pthread_cancel(waiter));
    OK(pthread_mutex_unlock(&lock));
    CHECK(join(waiter) == PTHREAD_CANCELED);
    OK(pthread_cond_destroy(&cond));
  }
}
