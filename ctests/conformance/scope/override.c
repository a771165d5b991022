/* GOPOSIX_SCOPE overrides the choice, and really decides whether threads are kernel threads. */
/* TEST: no-glibc */
#include "blocked.h"
#include "objects.h"

/* Alone, this import selects system scope. */
extern const long __rseq_offset __attribute__((weak));

enum { THREADS = 300 };

int main(void) {
  sem_t never;
  pthread_t thread;
  const long *volatile imported = &__rseq_offset;
  (void)imported;
  OK(sem_init(&never, 0, 0));
  for (int i = 0; i < THREADS; i++) OK(pthread_create(&thread, NULL, wait_once, &never));
  await_others_blocked();
  RETURNS(strcmp(getenv("GOPOSIX_SCOPE"), "system") == 0, process_status("Threads:") > THREADS);
}
