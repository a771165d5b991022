/* Once a thread has been joined, it takes no signal, though it never blocked any. */
#include "handler.h"
#include <unistd.h>

static void *ask_kernel_id(void *unused) {
  CHECK(gettid() > 0);
  return unused;
}

int main(void) {
  sigset_t fatal = set_of(SIGTERM);
  for (int round = 0; round < 150; round++) {
    in_thread(ask_kernel_id, NULL);
    change_mask(SIG_BLOCK, SIGTERM);
    OK(kill(getpid(), SIGTERM));
    RETURNS(SIGTERM, sigwaitinfo(&fatal, NULL));
    change_mask(SIG_UNBLOCK, SIGTERM);
  }
}
