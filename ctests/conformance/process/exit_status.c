/* Returning from main ends the process with that status, whatever other threads are doing. */
/* TEST: native */
#include "child.h"
#include "objects.h"

static void *spin(void *unused) {
  for (;;) {
  }
  return unused;
}

int main(int argc, char **argv) {
  static sem_t never;
  if (argc == 1) {
    pid_t child = fork();
    if (child == 0) execl(argv[0], argv[0], "child", NULL);
    RETURNS(42, reap(child));
    return 0;
  }
  OK(sem_init(&never, 0, 0));
  start(wait_once, &never);
  start(spin, NULL);
  pause_us(1000);
  return 42;
}
