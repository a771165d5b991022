/* Standard signals and changes of mask work while the user may queue no more signals. */
/* TEST: native */
#include "handler.h"
#include <sys/resource.h>

static atomic_int reading;
static int ends[2];

static void *read_until_interrupted(void *unused) {
  reading = 1;
  FAILS(EINTR, read(ends[0], &(char){0}, 1));
  change_mask(SIG_BLOCK, SIGUSR2);
  return unused;
}

int main(void) {
  install(SIGUSR1, count_signal, 0);
  OK(pipe(ends));
  pthread_t reader = start(read_until_interrupted, NULL);
  AWAIT(reading);
  await_others_blocked();
  OK(setrlimit(RLIMIT_SIGPENDING, &(struct rlimit){0, 0}));
  change_mask(SIG_BLOCK, SIGUSR2);
  OK(pthread_kill(reader, SIGUSR1));
  join(reader);
  RETURNS(1, handled);
  OK(kill(getpid(), SIGUSR2));
  pause_us(5000);
  CHECK(is_pending(SIGUSR2));
  pthread_exit(NULL);
}
