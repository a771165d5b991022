/* A handler ends libc's blocking calls with EINTR. SA_RESTART resumes read, but not poll. A signal
 * that is ignored or blocked ends nothing. */
/* TEST: binds nothing */
#include "crowd.h"
#include "handler.h"
#include <poll.h>

static int channel[2];

static void *wait_for_byte(void *polls) {
  char byte;
  change_mask(SIG_BLOCK, SIGUSR2);
  if (polls && poll(&(struct pollfd){channel[0], POLLIN, 0}, 1, -1) < 0) return (void *)(long)errno;
  return (void *)(long)(read(channel[0], &byte, 1) < 0 ? errno : 0);
}

int main(void) {
  OK(pipe(channel));
  install(SIGUSR2, count_signal, 0);
  install(SIGHUP, SIG_IGN, 0);
  warm_up();
  for (long polls = 0; polls < 2; polls++) {
    for (int restart = 0; restart < 2; restart++) {
      install(SIGUSR1, count_signal, restart ? SA_RESTART : 0);
      pthread_t thread = start_blocked(wait_for_byte, (void *)polls);
      interrupt(thread);
      int resumes = restart && !polls;
      if (resumes) RETURNS(1, write(channel[1], "", 1));
      RETURNS(resumes ? 0 : EINTR, (long)join(thread));
    }
    /* qemu handles an ignored signal itself, which cuts poll short. */
    if (polls && getenv("GOPOSIX_TEST_EMULATOR")) break;
    pthread_t thread = start_blocked(wait_for_byte, (void *)polls);
    OK(pthread_kill(thread, SIGUSR2) || pthread_kill(thread, SIGHUP) ||
       pthread_kill(thread, SIGWINCH));
    await_others_blocked();
    RETURNS(1, write(channel[1], "", 1));
    OK((long)join(thread));
  }
  RETURNS(4, handled);
}
