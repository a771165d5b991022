/* sem_post is safe in a handler (installed without SA_ONSTACK) that interrupts the library itself.
 */
#include "check.h"
#include <signal.h>
#include <sys/time.h>

enum { TICKS = 2000 };
static sem_t tick, baton[2];
static atomic_int stop;

static void on_alarm(int number) {
  (void)number;
  sem_post(&tick);
}

static void wait_on(sem_t *s) {
  while (sem_wait(s) != 0) CHECK(errno == EINTR);
}

static void *relay(void *arg) {
  long id = (long)arg;
  while (!stop) {
    wait_on(&baton[id]);
    sem_post(&baton[!id]);
  }
  sem_post(&baton[!id]);
  return NULL;
}

static void *count_ticks(void *unused) {
  for (int i = 0; i < TICKS; i++) wait_on(&tick);
  stop = 1;
  return unused;
}

int main(void) {
  struct itimerval every_200us = {{0, 200}, {0, 200}};
  sem_init(&tick, 0, 0);
  sem_init(&baton[0], 0, 1);
  sem_init(&baton[1], 0, 0);
  pthread_t *relays = start_threads(2, relay);
  signal(SIGALRM, on_alarm);
  CHECK(setitimer(ITIMER_REAL, &every_200us, NULL) == 0);
  run_threads(1, count_ticks);
  join_threads(2, relays);
}
