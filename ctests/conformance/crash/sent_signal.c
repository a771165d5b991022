/* Ctrl-C and other signals end a program whose threads are all waiting, as their defaults say. */
/* TEST: dies SIGINT SIGTERM SIGQUIT SIGHUP SIGUSR1 SIGALRM SIGPROF SIGFPE SIGILL SIGTRAP SIGSEGV */
#include "objects.h"
#include "relay.h"
#include <signal.h>
#include <unistd.h>

int main(int argc, char **argv) {
  sem_t never;
  int number = atoi(argv[argc - 1]);
  /* A shell's background job ignores SIGINT and SIGQUIT, and nohup ignores SIGHUP. */
  struct sigaction inherited;
  OK(sigaction(number, NULL, &inherited));
  if (inherited.sa_handler == SIG_IGN) signal(number, SIG_DFL);
  OK(sem_init(&never, 0, 0));
  start(wait_once, &never);
  run_relay(NULL);
  OK(kill(getpid(), number));
  pause_us(NEVER_MS * 1000L);
}
