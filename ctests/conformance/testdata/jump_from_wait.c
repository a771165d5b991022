/* A handler jumps out of a wait, which must leave no catcher of cancellation registered. */
#include "check.h"
#include <setjmp.h>
#include <signal.h>
#include <sys/time.h>

static sigjmp_buf back;
static void jump(int number) { siglongjmp(back, number); }

/* Registering a catcher twice over stores the same things, if the same one comes before it. */
static void look_at_catchers(__pthread_unwind_buf_t *seen) {
  memset(seen, 0, sizeof *seen);
  __pthread_register_cancel(seen);
  __pthread_unregister_cancel(seen);
}

int main(void) {
  static __pthread_unwind_buf_t before, after;
  static sem_t never;
  in_thread(do_nothing, NULL);
  signal(SIGALRM, jump);
  OK(sem_init(&never, 0, 0));
  look_at_catchers(&before);
  if (!sigsetjmp(back, 1)) {
    OK(setitimer(ITIMER_REAL, &(struct itimerval){.it_value.tv_usec = 20000}, NULL));
    sem_wait(&never);
  }
  look_at_catchers(&after);
  CHECK(before.__pad[0] == after.__pad[0]);
}
