/* A handler may post the semaphore that its own thread is waiting on or posting. */
#include "handler.h"
#include <sys/time.h>

enum { TICKS = 1000 };
static sem_t sem;
static atomic_int posted;

static void post(int number) {
  (void)number;
  OK(sem_post(&sem));
  posted++;
}

static void *take_and_return(void *unused) {
  while (posted < TICKS) {
    while (sem_wait(&sem) != 0) RETURNS(EINTR, errno);
    if (handled++ % 64 != 0) OK(sem_post(&sem));
  }
  return unused;
}

int main(void) {
  sigset_t alarm = set_of(SIGALRM);
  OK(sem_init(&sem, 0, 0));
  install(SIGALRM, post, SA_RESTART);
  pthread_t *threads = start_threads(3, take_and_return);
  OK(pthread_sigmask(SIG_BLOCK, &alarm, NULL));
  OK(setitimer(ITIMER_REAL, &(struct itimerval){{0, 100}, {0, 100}}, NULL));
  join_threads(3, threads);
  RETURNS(posted - (handled + 63) / 64, value_of(&sem));
}
