/* Every way to make a process works beside busy threads, and passes on the caller's mask. */
/* TEST: native */
#include "busy.h"
#include "child.h"
#include "handler.h"
#include "relay.h"
#include <spawn.h>

static _Thread_local int mine;
static char *arguments[] = {"child", "check", NULL};

static int has_wrong_mask(void) {
  sigset_t mask;
  OK(pthread_sigmask(SIG_BLOCK, NULL, &mask));
  for (int number = 1; number <= SIGRTMAX; number++)
    if ((sigismember(&mask, number) == 1) != (number == SIGUSR2)) return number;
  return 0;
}

static void *carry_on(void *unused) {
  CHECK(mine == 5 && gettid() == getpid());
  OK(has_wrong_mask());
  OK(raise(SIGUSR1));
  RETURNS(1, handled);
  return run_relay(unused);
}

static __attribute__((noinline)) pid_t start_by_vfork(void) {
  pid_t child = vfork();
  if (child == 0) execv("/proc/self/exe", arguments), _exit(99);
  return child;
}

static void *make_child(void *way) {
  sigset_t set = set_of(SIGUSR2);
  pid_t child = -1;
  mine = 5;
  OK(pthread_sigmask(SIG_SETMASK, &set, NULL));
  pause_us(200);
  if ((long)way == 0) child = start_child(carry_on, NULL);
  if ((long)way == 1 && (child = _Fork()) == 0)
    _exit(mine != 5 || has_wrong_mask() || raise(SIGUSR1) || handled != 1);
  if ((long)way == 2) child = start_by_vfork();
  if ((long)way == 3) OK(posix_spawn(&child, "/proc/self/exe", NULL, NULL, arguments, environ));
  CHECK(child > 0);
  OK(reap(child));
  pause_us(200);
  OK(has_wrong_mask());
  CHECK(mine == 5 && handled == 0);
  return NULL;
}

int main(int argc, char **argv) {
  if (argc > 1 && argv[1]) return has_wrong_mask();
  install(SIGUSR1, count_signal, 0);
  warm_up();
  pthread_t *busy = start_busy(be_busy);
  for (int round = 0; round < 3; round++) run_threads(4, make_child);
  stop_busy(busy);
}
