/* What main queues for itself before the first thread stays its own. */
/* TEST: binds queues a signal */
#include "crowd.h"
#include "handler.h"

static void *accept_signal(void *unused) {
  change_mask(SIG_UNBLOCK, SIGUSR1);
  pause_us(SOON_MS * 1000);
  return unused;
}

int main(void) {
  install(SIGUSR1, count_signal, SA_RESTART);
  change_mask(SIG_BLOCK, SIGUSR1);
  OK(pthread_sigqueue(pthread_self(), SIGUSR1, (union sigval){0}));
  warm_up();
  in_thread(accept_signal, NULL);
  RETURNS(0, handled);
  change_mask(SIG_UNBLOCK, SIGUSR1);
  RETURNS(1, handled);
}
