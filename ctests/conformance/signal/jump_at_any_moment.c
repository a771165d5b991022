/* A jump out of sem_post or sem_wait leaves no waiter half woken, and none of its own queued. */
#include "crowd.h"
#include "handler.h"
#include <setjmp.h>
#include <unistd.h>

enum { JUMPS = 20000 };
static sem_t units, never;
static sigjmp_buf target;
static atomic_int jumps, stop;

static void jump(int number) { siglongjmp(target, number); }

static void *take_units(void *unused) {
  while (!stop) OK(sem_wait(&units));
  return unused;
}

static void *post_and_wait(void *unused) {
  CHECK(gettid() > 0); /* so that it waits on its kernel thread */
  sigsetjmp(target, 1);
  OK(pthread_setcanceltype(PTHREAD_CANCEL_DEFERRED, NULL));
  if (++jumps > JUMPS) return unused;
  OK(sem_post(&units));
  sem_wait(&never);
  abort();
}

int main(void) {
  install(SIGUSR1, jump, 0);
  warm_up();
  OK(sem_init(&units, 0, 0));
  OK(sem_init(&never, 0, 0));
  pthread_t taker = start(take_units, NULL), jumper = start(post_and_wait, NULL);
  /* Under load, fewer jumps are made. */
  struct timespec limit = ms_from_now(CLOCK_MONOTONIC, 500);
  for (int sent = 0; sent < JUMPS; sent++) {
    while (jumps <= sent) continue;
    if (has_passed(CLOCK_MONOTONIC, limit)) jumps = sent = JUMPS;
    OK(pthread_kill(jumper, SIGUSR1));
  }
  join(jumper);
  stop = 1;
  OK(sem_post(&units));
  join(taker);
  OK(sem_post(&never));
  OK(sem_wait(&never));
}
