/* system, popen and posix_spawn work from any thread, and pass on no blocked signal. */
#include "child.h"
#include "relay.h"
#include <signal.h>
#include <spawn.h>

static void *run_commands(void *unused) {
  char line[16];
  pid_t child;
  run_relay(NULL);
  int status = system("exit 3");
  CHECK(WIFEXITED(status) && WEXITSTATUS(status) == 3);
  FILE *output = popen("echo hello", "r");
  CHECK(output && fgets(line, sizeof line, output) && strcmp(line, "hello\n") == 0);
  OK(pclose(output));
  char *args[] = {"sh", "-c", "kill -TERM $$; exit 1", NULL};
  OK(posix_spawnp(&child, "sh", NULL, NULL, args, environ));
  RETURNS(-SIGTERM, reap(child));
  if ((child = fork()) == 0) _exit(execvp("sh", args));
  RETURNS(-SIGTERM, reap(child));
  return unused;
}

int main(void) {
  run_commands(NULL);
  run_threads(2, run_commands);
}
