/* The signals that are pending for the thread that calls exec stay pending. */
/* TEST: native */
#include "handler.h"

static char *program;

static void *exec_with_signal(void *unused) {
  change_mask(SIG_BLOCK, SIGUSR2);
  OK(pthread_kill(pthread_self(), SIGUSR2));
  pause_us(1000);
  OK(execvp(program, (char *[]){program, "again", NULL}));
  return unused;
}

int main(int argc, char **argv) {
  if (argc > 1) return !is_pending(SIGUSR2);
  program = argv[0];
  in_thread(exec_with_signal, NULL);
  return 1;
}
