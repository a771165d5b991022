/* After a handler jumps out of sem_wait, the semaphore still serves this and other threads. */
#include "handler.h"
#include "objects.h"
#include <setjmp.h>

static sigjmp_buf escape;
static sem_t sem;

static void jump_out(int number) {
  handled++;
  siglongjmp(escape, number);
}

static void *wait_and_escape(void *waits_again) {
  if (sigsetjmp(escape, 1) == 0) {
    sem_wait(&sem);
    abort();
  }
  volatile char old_frames[8192];
  for (size_t i = 0; i < sizeof old_frames; i++) old_frames[i] = 0x5a;
  return waits_again ? wait_once(&sem) : NULL;
}

int main(void) {
  install(SIGUSR1, jump_out, 0);
  OK(sem_init(&sem, 0, 0));
  for (long again = 0; again < 2; again++) {
    pthread_t jumper = start_blocked(wait_and_escape, (void *)again);
    pthread_t other = start_blocked(wait_once, &sem);
    interrupt(jumper);
    for (int i = 0; i <= again; i++) OK(sem_post(&sem));
    CHECK(join(other) == NULL && join(jumper) == NULL);
    OK(sem_post(&sem));
    OK(sem_trywait(&sem));
    RETURNS(0, value_of(&sem));
  }
}
