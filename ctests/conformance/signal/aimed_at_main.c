/* A timer or a file may name the main thread by the process's id. Its signal then waits for main.
 */
/* TEST: native */
#include "child.h"
#include "handler.h"
#include <fcntl.h>

static void *accept_signal(void *unused) {
  change_mask(SIG_UNBLOCK, SIGIO);
  pause_us(NEVER_MS * 1000L);
  return unused;
}

static void *aim(void *by_timer) {
  struct sigevent event = {.sigev_notify = SIGEV_THREAD_ID, .sigev_signo = SIGIO};
  event._sigev_un._tid = getpid();
  timer_t timer;
  int ends[2];
  change_mask(SIG_BLOCK, SIGIO);
  start(accept_signal, NULL);
  pause_us(20000);
  if (by_timer) {
    OK(timer_create(CLOCK_MONOTONIC, &event, &timer));
    OK(timer_settime(timer, 0, &(struct itimerspec){.it_value.tv_nsec = 1}, NULL));
  } else {
    OK(pipe(ends) || fcntl(ends[0], F_SETOWN_EX, &(struct f_owner_ex){F_OWNER_TID, getpid()}));
    OK(fcntl(ends[0], F_SETFL, O_ASYNC));
    RETURNS(1, write(ends[1], "", 1));
  }
  EVENTUALLY(handled || is_pending(SIGIO));
  RETURNS(0, handled);
  change_mask(SIG_UNBLOCK, SIGIO);
  RETURNS(1, handled);
  return NULL;
}

int main(void) {
  install(SIGIO, count_signal, 0);
  OK(in_child(aim, NULL));
  aim((void *)1);
}
