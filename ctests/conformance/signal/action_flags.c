/* sa_mask, SA_NODEFER and SA_RESETHAND hold for a parked thread, and sigaction reports them. */
/* TEST: dies SIGUSR1 */
#include "crowd.h"
#include "handler.h"

static int flags;
static atomic_int depth, deepest;

static void nest(int number) {
  if (++depth > deepest) deepest = depth;
  CHECK(is_blocked(SIGHUP) && is_blocked(number) == !(flags & SA_NODEFER));
  if (handled == 0 && depth == 1 && !(flags & SA_RESETHAND)) OK(raise(number));
  depth--;
  handled++;
}

static void *park(void *gate) {
  while (sem_wait(gate) != 0) CHECK(!is_blocked(SIGHUP) && !is_blocked(SIGUSR2));
  return NULL;
}

static void check(pthread_t thread, int number, int wanted_flags, int runs, int nesting) {
  flags = wanted_flags, handled = deepest = 0;
  struct sigaction action = {.sa_handler = nest, .sa_mask = set_of(SIGHUP), .sa_flags = flags};
  OK(sigaction(number, &action, NULL));
  OK(pthread_kill(thread, number));
  EVENTUALLY(handled == runs);
  RETURNS(nesting, deepest);
  OK(sigaction(number, NULL, &action));
  CHECK(action.sa_handler == (flags & SA_RESETHAND ? SIG_DFL : nest));
  if (flags & SA_RESETHAND) return;
  RETURNS(flags, action.sa_flags & (SA_NODEFER | SA_SIGINFO | SA_ONSTACK | SA_RESTART));
  CHECK(sigismember(&action.sa_mask, SIGHUP) && !sigismember(&action.sa_mask, SIGINT));
}

int main(void) {
  sem_t never;
  OK(sem_init(&never, 0, 0));
  warm_up();
  pthread_t thread = start_blocked(park, &never);
  check(thread, SIGUSR2, 0, 2, 1);
  check(thread, SIGUSR2, SA_NODEFER, 2, 2);
  check(thread, SIGUSR1, SA_RESETHAND, 1, 1);
  OK(pthread_kill(thread, SIGUSR1));
  join(thread);
}
