/* Ignoring a signal discards it wherever it is pending, also by a default that ignores it. */
/* TEST: binds nothing */
#include "handler.h"

static sem_t sent, discarded;

static void *hold_signals(void *unused) {
  OK(raise(SIGUSR1) || raise(SIGURG) || raise(SIGUSR2));
  OK(sem_post(&sent) || sem_wait(&discarded));
  CHECK(!is_pending(SIGUSR1) && !is_pending(SIGURG) && is_pending(SIGUSR2));
  return unused;
}

int main(void) {
  const int numbers[] = {SIGUSR1, SIGURG, SIGUSR2};
  for (int i = 0; i < LENGTH(numbers); i++) change_mask(SIG_BLOCK, numbers[i]);
  OK(sem_init(&sent, 0, 0) || sem_init(&discarded, 0, 0));
  pthread_t holder = start(hold_signals, NULL);
  OK(sem_wait(&sent));
  install(SIGUSR1, SIG_IGN, 0);
  install(SIGURG, SIG_DFL, 0);
  install(SIGUSR2, SIG_DFL, 0);
  OK(sem_post(&discarded));
  join(holder);
}
