/* Threads inherit the mask, and a signal that all of them block waits for sigwait: no hidden
 * thread takes it. */
#include "handler.h"
#include "relay.h"
#include <unistd.h>

static void *accept_signal(void *number) {
  sigset_t mask, wanted = set_of((long)number);
  int got;
  OK(pthread_sigmask(SIG_BLOCK, NULL, &mask));
  CHECK(sigismember(&mask, (long)number) && !sigismember(&mask, SIGUSR2));
  OK(sigwait(&wanted, &got));
  return (void *)(long)got;
}

int main(void) {
  long numbers[] = {SIGUSR1, SIGINT, SIGTERM, SIGURG, SIGCHLD, SIGPIPE, SIGPROF, SIGABRT, SIGRTMIN};
  run_relay(NULL);
  for (int i = 0; i < LENGTH(numbers); i++) {
    sigset_t set = set_of(numbers[i]);
    RETURNS(EINVAL, pthread_sigmask(1000, &set, NULL));
    OK(pthread_sigmask(SIG_BLOCK, &set, NULL));
    OK(kill(getpid(), numbers[i]));
    run_relay(NULL);
    RETURNS(numbers[i], in_thread(accept_signal, (void *)numbers[i]));
  }
}
