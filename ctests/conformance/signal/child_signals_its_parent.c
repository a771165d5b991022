/* Linux offers SIGCHLD to the thread that started the child, whatever the others are doing. */
/* TEST: native */
#include "child.h"
#include "handler.h"
#include <poll.h>
#include <spawn.h>

static _Thread_local volatile int caught;
static atomic_int stop;
static char *program;

static void note(int number) { caught = number; }

static void *poll_meanwhile(void *unused) {
  while (!stop) poll(NULL, 0, 2), pause_us(50);
  RETURNS(0, caught);
  return unused;
}

static void *have_child(void *by_spawning) {
  pid_t child = 0;
  pause_us(1000);
  if (by_spawning)
    OK(posix_spawn(&child, program, NULL, NULL, (char *[]){program, "child", NULL}, environ));
  else if (!(child = fork()))
    pause_us(20000), _exit(0);
  EVENTUALLY(caught);
  OK(reap(child));
  return NULL;
}

int main(int argc, char **argv) {
  if (argc > 1) return pause_us(20000), 0;
  program = argv[0];
  install(SIGCHLD, note, SA_RESTART);
  pthread_t *pollers = start_threads(3, poll_meanwhile);
  for (long round = 0; round < 6; round++) in_thread(have_child, (void *)(round % 2));
  stop = 1;
  join_threads(3, pollers);
}
