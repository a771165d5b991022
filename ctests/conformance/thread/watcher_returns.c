/* goposix-watch ends when one thread is left, and is back in time for a later deadlock. */
/* TEST: native */
/* TEST: no-glibc */
/* TEST: env GOPOSIX_DEADLOCK=abort */
/* TEST: dies SIGABRT */
#include "objects.h"
#include <glob.h>

static int count_watchers(void) {
  glob_t names;
  int count = 0;
  OK(glob("/proc/self/task/*/comm", 0, NULL, &names));
  for (size_t i = 0; i < names.gl_pathc; i++) {
    char name[32];
    FILE *file = fopen(names.gl_pathv[i], "r");
    if (!file) continue;
    count += fgets(name, sizeof name, file) && strcmp(name, "goposix-watch\n") == 0;
    fclose(file);
  }
  globfree(&names);
  return count;
}

int main(void) {
  sem_t gate;
  OK(sem_init(&gate, 0, 0));
  for (int round = 0; round < 2; round++) {
    pthread_t waiter = start(wait_once, &gate);
    EVENTUALLY(count_watchers() == 1);
    OK(sem_post(&gate));
    join(waiter);
    EVENTUALLY(count_watchers() == 0);
  }
  in_thread(wait_once, &gate);
}
