/* A signal that all threads block stays pending, though threads that accepted it have just run on
 * every carrier. Go would itself unblock SIGCHLD, SIGPROF and SIGRTMIN there. */
/* TEST: binds real-time signal */
#include "crowd.h"
#include "handler.h"

static sigset_t chosen;

static void *accept_them(void *unused) {
  OK(pthread_sigmask(SIG_UNBLOCK, &chosen, NULL));
  return only_meet(unused);
}

int main(int argc, char **argv) {
  const int signals[] = {SIGTERM, SIGUSR1, SIGCHLD, SIGPROF, SIGRTMIN};
  for (int i = 0; i < LENGTH(signals); i++) sigaddset(&chosen, signals[i]);
  if (argc == 1) {
    OK(pthread_sigmask(SIG_BLOCK, &chosen, NULL));
    /* So that the library finds them blocked. An emulator cannot always exec. */
    if (!getenv("GOPOSIX_TEST_EMULATOR")) OK(execl(argv[0], argv[0], "blocked", NULL));
  }
  for (int round = 0; round < 4; round++) {
    run_threads(CROWD, round ? accept_them : only_meet);
    /* Any kernel thread that accepts one now ends the process, or discards SIGCHLD. */
    for (int i = 0; i < LENGTH(signals); i++) OK(kill(getpid(), signals[i]));
    pause_us(5000);
    warm_up();
    for (int i = 0; i < LENGTH(signals); i++) {
      CHECK(is_pending(signals[i]));
      handled = 0;
      install(signals[i], count_signal, 0);
      change_mask(SIG_UNBLOCK, signals[i]);
      RETURNS(1, handled);
      change_mask(SIG_BLOCK, signals[i]);
      install(signals[i], SIG_DFL, 0);
    }
  }
}
