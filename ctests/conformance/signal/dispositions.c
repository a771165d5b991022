/* The program starts with no handler and no alternate stack that it did not ask for. */
#include "relay.h"
#include <signal.h>

static void *check_pristine(void *unused) {
  stack_t stack;
  OK(sigaltstack(NULL, &stack));
  RETURNS(SS_DISABLE, stack.ss_flags);
  for (int number = 1; number < 32; number++) {
    struct sigaction action;
    OK(sigaction(number, NULL, &action));
    RETURNS(0, action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN ? 0 : number);
  }
  return unused;
}

int main(void) {
  run_relay(NULL);
  check_pristine(NULL);
  in_thread(check_pristine, NULL);
}
